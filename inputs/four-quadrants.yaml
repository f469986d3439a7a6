# Four shocks meet and drive a jet: Lax and Liu's two-dimensional Riemann problem 3.
app: hyperbolic
equation:
  name: euler
  gamma: 1.4
domain:
  lower: [0, 0]
  upper: [1, 1]
  boundary: outflow
initial:
  density: if(x < 0.8, if(y < 0.8, 0.138, 0.5323), if(y < 0.8, 0.5323, 1.5))
  velocity:
    - if(x < 0.8, 1.206, 0)
    - if(y < 0.8, 1.206, 0)
  pressure: if(x < 0.8, if(y < 0.8, 0.029, 0.3), if(y < 0.8, 0.3, 1.5))
end_time: 0.8
mesh:
  cells: [512, 512]
output:
  snapshots: 20
