# Sod's shock tube, by wavelet collocation with Roe's flux (Li and Kang, section 5.3).
app: hyperbolic
equation:
  name: euler
  gamma: 1.4
domain:
  lower: [-0.5]
  upper: [0.5]
  boundary: outflow
initial:
  density: if(x < 0, 1, 0.125)
  velocity: [0]
  pressure: if(x < 0, 1, 0.1)
end_time: 0.2
mesh:
  cells: [4096]
  levels: 10                  # from 2^3 to 2^12 cells
  threshold: 1e-4
solver:
  method: collocation
  flux: roe
output:
  snapshots: 40
