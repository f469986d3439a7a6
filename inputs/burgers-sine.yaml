# Two sine waves steepen into a moving shock, by wavelet collocation (Li and Kang, section 5.2.1).
app: hyperbolic
equation:
  name: burgers
domain:
  lower: [-0.5]
  upper: [0.5]
  boundary: {u: 0}
initial:
  u: sin(2 * pi * (x + 0.5)) + sin(pi * (x + 0.5)) / 3
end_time: 0.6
mesh:
  cells: [1024]
  levels: 8                   # from 2^3 to 2^10 cells
  threshold: 1e-4
solver:
  method: collocation
  limiter: minmod
output:
  snapshots: 40
