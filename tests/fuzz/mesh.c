#include "readers.h"

#include "base/failure.h"
#include "harness/files.h"
#include "numerics/unstructured/mesh.h"

void read_mesh(const void *bytes, size_t size) {
  const Path path = path_join(scratch_folder(), "shape.msh");
  FILE *file = fopen(path.chars, "wb");
  REQUIRE(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
  PlexMesh *mesh = NULL;
  int dimension;
  int64_t cells;
  plex_survey(path.chars, &dimension, &cells);
  const PetscErrorCode code = plex_read(PETSC_COMM_SELF, "mesh.file", path.chars, (int)(size % 2), &mesh);
  REQUIRE(code ? code == PETSC_ERR_USER_INPUT : mesh->cells.total > 0);
  failure_clear();
  plex_destroy(&mesh);
  REQUIRE(remove(path.chars) == 0);
}
