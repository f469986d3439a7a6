# A pulse given by its spectrum breaks up in a fibre given by a table of dispersion, loss and mode area.
# The tables are made from formulas, in the forms that a spectrum analyser and a spreadsheet save.
app: gnlse
pulse:
  wavelength: 1550 nm
  spectrum: laser-spectrum.csv
  energy: 170 pJ
  dispersion: [2000 fs^2]
fiber:
  length: 1 m
  n2: 2.6e-20 m^2/W
  dispersion_table: fiber-data.csv
  loss_table: fiber-data.csv
  mode_area_table: fiber-data.csv
  raman: hollenbeck-cantrell
  self_steepening: true
grid:
  window: 12 ps
  points: 2048
