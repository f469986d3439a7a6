# Sedov's point blast in three dimensions: one octant, between three walls.
app: hyperbolic
parameters:
  energy: 1                   # of the whole sphere
  radius: 0.025               # of the Gaussian that holds it
equation:
  name: euler
  gamma: 1.4
domain:
  lower: [0, 0, 0]
  upper: [1.2, 1.2, 1.2]
  boundary: {left: wall, bottom: wall, back: wall, right: outflow, top: outflow, front: outflow}
initial:
  density: 1
  velocity: [0, 0, 0]
  pressure: 1e-5 + 0.4 * energy * exp(-(x^2 + y^2 + z^2) / radius^2) / (pi^1.5 * radius^3)
end_time: 0.5                 # the shock is then at 0.783
mesh:
  cells: [64, 64, 64]
output:
  snapshots: 10
