# Heat spreads from a heater through a plate with two cooling pipes, on a curved Gmsh mesh.
app: diffusion
mesh:
  file: plate-with-holes.msh    # from plate-with-holes.geo
domain:
  boundary:                     # by Gmsh's physical names
    heater: {flux: 200 * (1 - exp(-20*t))}
    pipes: {value: 20}
    rim: {robin: {transfer: 0.5, ambient: 20}}
diffusivity: 1
initial: 20
end_time: 1
probes: [[0.15, 0.5], [1, 0.5], [1.85, 0.75]]
accuracy: 0.02
