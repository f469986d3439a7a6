# Two 3-D condensates are released from their traps, collide off centre, and interfere.
app: gpe
domain:
  lower: [-16, -10, -10]
  upper: [16, 10, 10]
grid:
  points: [192, 48, 48]
interaction: 100
norm: 2
ground_state:                 # two wells; the run itself has no potential
  potential: (min((x + 5)^2 + (y - 0.5)^2, (x - 5)^2 + (y + 0.5)^2) + z^2) / 2
initial:
  phase: -4 * sqrt(x^2 + 0.25)    # added to the ground state: each cloud moves inwards at a speed of 4
end_time: 1.25
solver:
  tolerance: 1e-6
output:
  snapshots: 10
