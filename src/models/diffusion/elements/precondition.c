// Algebraic multigrid is made for the matrices of linear elements. So quadratic elements are smoothed, and their
// residual is handed to the linear ones on the same cells.
#include "models/diffusion/elements/elements.h"

static PetscErrorCode use_algebraic(PC pc) { return PCSetType(pc, PetscDefined(HAVE_HYPRE) ? PCHYPRE : PCGAMG); }

static PetscErrorCode use_factors(MPI_Comm comm, PC pc) {
  if (comm_size(comm) > 1 && !PetscDefined(HAVE_MUMPS)) return PCSetType(pc, PCREDUNDANT);
  PetscCall(PCSetType(pc, PCLU));
  return PCFactorSetMatSolverType(pc, PetscDefined(HAVE_MUMPS) ? MATSOLVERMUMPS : MATSOLVERPETSC);
}

// A fixed vertex gives its value to no other node, so that it stays apart on both levels.
static PetscErrorCode interpolate_node(const DiffusionElements *elements, PetscInt cell, int n, const double *weights,
                                       Mat matrix) {
  const PlexMesh *mesh = elements->mesh;
  const PlexRange *range = &elements->nodes.range;
  const PetscInt *nodes = elements->nodes.of_cell[cell];
  const int species = elements->space.species;
  for (int s = 0; s < species; s++)
    for (int k = 0; k < plex_shape(mesh, cell)->corners; k++) {
      const bool apart = !elements->is_free[nodes[k] * species + s] || !elements->is_free[nodes[n] * species + s];
      if (weights[k] == 0 || (apart && k != n)) continue;
      PetscCall(MatSetValue(matrix, range->numbers[nodes[n]] * species + s,
                            mesh->vertices.numbers[mesh->corners[cell][k]] * species + s, weights[k], INSERT_VALUES));
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode create_interpolation(const DiffusionElements *elements, Mat *matrix) {
  const PlexMesh *mesh = elements->mesh;
  const PlexRange *range = &elements->nodes.range;
  const PetscInt columns = (mesh->vertices.end - mesh->vertices.begin) * elements->space.species;
  PetscInt *inner, *outer;
  bool *done;
  PetscCall(PetscCalloc3(elements->size, &inner, elements->size, &outer, range->count, &done));
  for (PetscInt i = 0; i < elements->size; i++) {
    inner[i] = PetscMin(PLEX_MAX_CORNERS, columns);
    outer[i] = PLEX_MAX_CORNERS - 1;
  }
  PetscCall(diffusion_fem_create_matrix(elements, columns, inner, outer, matrix));
  for (PetscInt c = 0; c < mesh->cells.count; c++) {
    const PlexShape *shape = plex_shape(mesh, c);
    for (int n = 0; n < shape->nodes[2]; n++) {
      const PetscInt node = elements->nodes.of_cell[c][n];
      if (node < range->begin || node >= range->end || done[node]) continue;
      double weights[PLEX_MAX_CORNERS];
      plex_shape_basis(shape, 1, shape->place[n], weights, NULL);
      PetscCall(interpolate_node(elements, c, n, weights, *matrix));
      done[node] = true;
    }
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  return PetscFree3(inner, outer, done);
}

static PetscErrorCode use_two_degrees(const DiffusionElements *elements, PC pc) {
  SCOPED(Mat) interpolation = NULL;
  KSP smoother, coarse;
  PC sweep, cycle;
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, 2, NULL));
  PetscCall(PCSetUseAmat(pc, PETSC_FALSE)); // the operator of an all-flux problem has no entries
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscCall(create_interpolation(elements, &interpolation));
  PetscCall(PCMGSetInterpolation(pc, 1, interpolation));

  PetscCall(PCMGGetSmoother(pc, 1, &smoother));
  PetscCall(KSPSetType(smoother, KSPRICHARDSON));
  PetscCall(PCMGSetNumberSmooth(pc, 1));
  PetscCall(KSPGetPC(smoother, &sweep));
  PetscCall(PCSetType(sweep, PCSOR));

  PetscCall(PCMGGetCoarseSolve(pc, &coarse));
  PetscCall(KSPGetPC(coarse, &cycle));
  return use_algebraic(cycle);
}

PetscErrorCode diffusion_fem_precondition(DiffusionSpace *space, bool direct, PC pc) {
  if (direct) return use_factors(space->comm, pc);
  return space->settings->mesh.degree == 1 ? use_algebraic(pc) : use_two_degrees(elements_of(space), pc);
}
