# A femtosecond soliton slides to the red by Raman scattering, and falls behind.
app: gnlse
pulse:
  shape: sech
  wavelength: 1550 nm
  fwhm: 80 fs
  energy: 1 nJ
fiber:
  length: 4 m
  gamma: 1.3 /W/km
  betas: [-21.7 ps^2/km, 0.13 ps^3/km]
  loss: 0.2 dB/km
  raman: hollenbeck-cantrell
  self_steepening: true
grid:
  window: 40 ps
