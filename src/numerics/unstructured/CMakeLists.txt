fovea_library(fovea_unstructured
  SOURCES boundaries.c cells.c faces.c ghosts.c gmsh.c groups.c hilbert.c mesh.c nodes.c part.c plex.c
          prolong.c sample.c scanner.c shape.c source.c storage.c tuples.c
  LINK fovea_base)
