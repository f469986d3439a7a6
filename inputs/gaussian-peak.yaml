# A narrow peak carried to the right, by wavelet collocation (Li and Kang, section 5.1.1).
app: hyperbolic
equation:
  name: advection
  velocity: [1]
domain:
  lower: [-0.5]
  upper: [0.5]
  boundary: outflow
initial:
  u: exp(-3200 * (x + 0.4)^2)
end_time: 0.8
mesh:
  cells: [4096]
  levels: 10                  # from 2^3 to 2^12 cells
  threshold: 1e-6
solver:
  method: collocation
  limiter: smart
output:
  snapshots: 40
