# Pulses on the two axes of a birefringent fibre trap each other, by shifting their colours apart.
app: gnlse
pulse:
  shape: sech
  wavelength: 1550 nm
  t0: 0.5 ps
  peak_power: 110 W
  polarization:
    angle: 40 deg             # from the slow axis
fiber:
  length: 150 m
  gamma: 1.3 /W/km
  betas: [-21.7 ps^2/km]
  beat_length: 25 cm
  polarization_coupling: incoherent            # the beating terms average out
grid:
  window: 100 ps
accuracy: 1e-3
