fovea_library(fovea_dyadic SOURCES grid.c lifting.c reader.c LINK fovea_amr)
