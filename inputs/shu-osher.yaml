# Shu and Osher's problem: a Mach 3 shock runs into a wave of density.
app: hyperbolic
equation:
  name: euler
  gamma: 1.4
domain:
  lower: [-5]
  upper: [5]
  boundary: outflow
initial:
  density: if(x < -4, 27/7, 1 + 0.2 * sin(5 * x))
  velocity: ["if(x < -4, 4 * sqrt(35) / 9, 0)"]
  pressure: if(x < -4, 31/3, 1)
end_time: 1.8
mesh:
  cells: [8192]
output:
  snapshots: 40
