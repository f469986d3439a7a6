# The front command links only the text, so it starts without loading MPI or PETSc.
fovea_library(fovea_text SOURCES text.c)
fovea_library(fovea_base SOURCES archive.c failure.c fault.c LINK fovea_text Dep::PETSc MPI::MPI_C)
