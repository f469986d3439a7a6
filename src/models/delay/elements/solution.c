#include "models/delay/elements/solution.h"

// The rounding error of a solve, over the largest value. An empirical margin: gaps below it are noise, not convergence.
static const double relative_rounding = 256 * DBL_EPSILON;

PetscErrorCode delay_solution_create(MPI_Comm comm, DelayMesh mesh, int degree, int components,
                                     DelaySolution *solution) {
  PetscInt first, count;
  *solution = (DelaySolution){comm, components, components * (degree + 1), mesh};
  PetscCheck((double)mesh.cells * solution->block <= (double)PETSC_MAX_INT, comm, PETSC_ERR_SUP,
             "a mesh of %lld cells has more unknowns than this PETSc can index", (long long)mesh.cells);
  delay_basis_create(degree, &solution->basis);
  // A DMDA wants a cell on every rank, so a small mesh is padded with idle ones.
  PetscCall(DMDACreate1d(comm, DM_BOUNDARY_NONE, (PetscInt)PetscMax(mesh.cells, comm_size(solution->comm)),
                         solution->block, 0, NULL, &solution->dm));
  PetscCall(DMSetUp(solution->dm));
  PetscCall(DMDAGetCorners(solution->dm, &first, NULL, NULL, &count, NULL, NULL));
  solution->first = PetscMin(first, mesh.cells);
  solution->count = PetscMin(count, mesh.cells - solution->first);
  return DMCreateGlobalVector(solution->dm, &solution->values);
}

void delay_solution_free(DelaySolution *solution) {
  delay_mesh_free(&solution->mesh);
  (void)VecDestroy(&solution->values);
  (void)DMDestroy(&solution->dm);
}

void delay_solution_replace(DelaySolution *solution, DelaySolution *other) {
  delay_solution_free(solution);
  *solution = *other;
  *other = (DelaySolution){0};
}

// The mesh is kept too: on another machine, rounding in the analysis of the terms might give a different one.
PetscErrorCode delay_solution_persist(MPI_Comm comm, int components, FoveaStore *store, DelaySolution *solution) {
  const bool loading = fovea_store_is_loading(store);
  DelayMesh *mesh = &solution->mesh;
  int64_t degree = solution->basis.nodes - 1;
  double *values;
  PetscCall(fovea_store_integer(store, "degree", &degree));
  PetscCall(fovea_store_integer(store, "segment_count", &mesh->segment_count));
  PetscCall(fovea_store_integer(store, "knot_count", &mesh->knot_count));
  PetscCheck(degree >= 1 && degree <= MAX_DEGREE && mesh->segment_count >= 1 &&
                 mesh->segment_count < mesh->knot_count && mesh->knot_count <= MAX_CONSTRAINTS,
             comm, PETSC_ERR_FILE_UNEXPECTED, "the stored mesh is damaged; start a new run");
  if (loading) *mesh = delay_mesh_allocate(mesh->segment_count, mesh->knot_count);
  PetscCall(fovea_store_array(store, "knots", &(FoveaArray){FOVEA_REAL, {mesh->knot_count, 2}, .replicated = true},
                              mesh->knots));
  PetscCall(fovea_store_array(
      store, "segments", &(FoveaArray){FOVEA_INT64, {mesh->segment_count + 1, 2}, .replicated = true}, mesh->segments));
  mesh->cells = mesh->segments[mesh->segment_count].cell;
  if (loading) PetscCall(delay_solution_create(comm, *mesh, (int)degree, components, solution));
  const FoveaArray array = {FOVEA_REAL, {mesh->cells, components, degree + 1}, solution->first, solution->count};
  PetscCall(VecGetArray(solution->values, &values));
  PetscCall(fovea_store_array(store, "values", &array, values));
  return VecRestoreArray(solution->values, &values);
}

PetscErrorCode delay_solution_rounding(const DelaySolution *solution, double *rounding) {
  PetscCall(VecNorm(solution->values, NORM_INFINITY, rounding));
  *rounding *= relative_rounding;
  return PETSC_SUCCESS;
}
