# A soliton narrows as the dispersion falls and the core shrinks along a taper.
app: gnlse
parameters:
  length: 400                 # m
pulse:
  shape: sech
  wavelength: 1550 nm
  t0: 1 ps
  peak_power: 11.4 W
fiber:
  length: length m
  n2: 2.6e-20 m^2/W
  mode_area: (60 - 20 * z / length) um^2       # z is in m
  betas:
    - (-20 * 0.2^(z / length)) ps^2/km
    - 0.05 ps^3/km
  loss: 0.3 dB/km
  raman: blow-wood
grid:
  window: 40 ps
accuracy: 1e-4
