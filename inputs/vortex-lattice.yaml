# The ground state of a rotating 2-D condensate: a triangular lattice of vortices.
app: gpe
domain:
  lower: [-14, -14]
  upper: [14, 14]
grid:
  points: [192, 192]
potential: (x^2 + y^2) / 2
interaction: 1000
rotation: 0.7                 # of the trap's frequency; at 1 the cloud would fly apart
initial: ground-state         # with no end_time, the run ends there
