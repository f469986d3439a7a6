# A picosecond pulse broadens and breaks in normal dispersion, with loss and Raman scattering.
# After Balac, "High order embedded Runge-Kutta scheme for the interaction picture method", section 4.2.
app: gnlse
pulse:
  shape: gaussian
  wavelength: (2 * pi * 299792.458 / 1770) nm   # a carrier of 1770 rad/ps
  t0: 2.8365 ps
  peak_power: 100 W
fiber:
  length: 96.77 m
  gamma: 4.3 /W/km
  betas: [19.83 ps^2/km, 0.031 ps^3/km]
  loss: 0.046 /km
  raman: lin-agrawal
  self_steepening: true
grid:
  window: 160 ps
accuracy: 1e-6
