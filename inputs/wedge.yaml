# Mach 2 flow over a 15 degree wedge, on a Gmsh mesh. Behind the oblique shock the pressure is 2.1947.
app: hyperbolic
equation: {name: euler, gamma: 1.4}
mesh:
  file: wedge.msh               # from wedge.geo
  refinements: 3
domain:
  boundary:                     # by Gmsh's physical names
    inlet: {density: 1.4, velocity: [2, 0], pressure: 1}
    ramp: wall
    outlet: outflow
initial: {density: 1.4, velocity: [2, 0], pressure: 1}
end_time: 2.5                   # by when the flow is steady
probes: [[0.8, 0.7], [1.3, 0.5]]
