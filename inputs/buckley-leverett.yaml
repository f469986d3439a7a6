# Water drives oil from rock, a law whose flux is not convex, by Glimm's random choice.
app: hyperbolic
equation:
  name: scalar
  flux: ["u^2 / (u^2 + 0.5 * (1 - u)^2)"]
domain:
  lower: [0]
  upper: [1]
  boundary:
    left: {u: 1}
    right: outflow
initial:
  u: 0                        # the share of water
end_time: 0.5
mesh:
  cells: [1000]
solver:
  method: random-choice
output:
  snapshots: 40
