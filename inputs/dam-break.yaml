# A dam breaks, and the bore comes back from a wall downstream; in metres and seconds.
app: hyperbolic
equation:
  name: shallow-water
  gravity: 9.81
domain:
  lower: [0]
  upper: [1000]
  boundary:
    left: outflow
    right: wall
initial:
  depth: if(x < 600, 10, 1)
  velocity: [0]
end_time: 55
accuracy: 3e-3                # the mean error of the depth
probes: [800]
output:
  snapshots: 40
