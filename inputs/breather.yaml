# Modulation instability: a faint ripple on a continuous wave grows into a train of pulses, and fades again.
app: gnlse
parameters:
  period: 10                  # ps
pulse:
  wavelength: 1550 nm
  envelope: sqrt(3) * (1 + 0.01 * cos(2 * pi * t / period))   # sqrt(W), with t in ps
fiber:
  length: 5 km
  gamma: 1.3 /W/km
  betas: [-21.7 ps^2/km]
grid:
  window: (4 * period) ps     # a whole number of periods
accuracy: 1e-5
