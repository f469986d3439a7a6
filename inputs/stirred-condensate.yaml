# A laser beam circles through a 2-D condensate, and sheds pairs of vortices behind it.
app: gpe
parameters:
  orbit: 3
  rate: 0.6
domain:
  lower: [-12, -12]
  upper: [12, 12]
grid:
  points: [192, 192]
potential: (x^2 + y^2) / 2 + 30 * exp(-((x - orbit * cos(rate * t))^2 + (y - orbit * sin(rate * t))^2) / 0.5)
interaction: 1000
damping: 0.01                 # calms the sound waves, and keeps the norm
initial: ground-state         # of the potential at t = 0, with the beam at rest
end_time: 5
solver:
  tolerance: 1e-6
output:
  snapshots: 50
