# A pulse is amplified in doped fibre until the gain saturates, and then compressed in a hollow-core fibre.
app: gnlse
pulse:
  shape: gaussian
  wavelength: 1040 nm
  fwhm: 300 fs
  energy: 20 pJ
fiber:                        # what the segments share
  n2: 2.6e-20 m^2/W
  mode_area: 30 um^2
  betas: [23 ps^2/km, 0.04 ps^3/km]
  raman: blow-wood
segments:                     # in the order of travel
  pigtail:
    length: 50 cm
  ytterbium:
    length: 3 m
    transmission: 95%         # of the splice
    gain: 8 dB/m
    gain_bandwidth: 45 nm
    saturation_energy: 2 nJ
  compressor:
    length: 1 m
    gamma: 0 /W/m
    betas: [-47 ps^2/km]
grid:
  window: 16 ps
accuracy: 1e-4
