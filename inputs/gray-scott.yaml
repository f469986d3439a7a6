# Gray-Scott reaction and diffusion: two seeds grow into spots that divide.
app: diffusion
parameters: {feed: 0.03, kill: 0.062}
domain:
  lower: [0, 0]
  upper: [1, 1]
  boundary: periodic
diffusivity: [2e-5, 1e-5]
source:
  - feed * (1 - u1) - u1 * u2^2
  - u1 * u2^2 - (feed + kill) * u2
initial:
  - 1
  - 0.5 * exp(-((x - 0.45)^2 + 2 * (y - 0.5)^2) / 0.003) + 0.5 * exp(-((x - 0.62)^2 + (y - 0.6)^2) / 0.002)
end_time: 3000
probes: [[0.5, 0.5], [0.2, 0.3]]
mesh:
  cells: 160
solver:
  stepper: bogacki-shampine     # nothing is stiff here, so explicit steps are the cheapest
  tolerance: 1e-4
output:
  snapshots: 30
