# Two shear layers roll up and stir a dye: the Kelvin-Helmholtz instability.
app: hyperbolic
parameters:
  width: 0.02                 # of the layers; with a sharp jump the grid would choose the vortices
equation:
  name: euler
  gamma: 5/3
domain:
  lower: [0, -0.5]
  upper: [1, 0.5]
  boundary: periodic
initial:
  density: 1.5 - 0.5 * tanh((abs(y) - 0.25) / width)
  velocity:
    - -0.5 * tanh((abs(y) - 0.25) / width)
    - 0.02 * sin(4 * pi * x) * exp(-((abs(y) - 0.25) / 0.1)^2)
  pressure: 2.5
  scalars:
    - 0.5 - 0.5 * tanh((abs(y) - 0.25) / width)
end_time: 1.5
mesh:
  cells: [256, 256]
  threshold: 3e-3
output:
  snapshots: 30
