# A shock of Burgers' equation at the speed 1/4, by wavelet collocation (Li and Kang, section 5.2.2).
app: hyperbolic
equation:
  name: burgers
domain:
  lower: [-0.5]
  upper: [0.5]
  boundary: outflow
initial:
  u: if(x <= 0, 1, -0.5)
end_time: 1
mesh:
  cells: [4096]
  levels: 10                  # from 2^3 to 2^12 cells
  threshold: 1e-5
solver:
  method: collocation
  limiter: minmod
output:
  snapshots: 40
