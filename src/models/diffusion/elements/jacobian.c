// The matrix shift M + A - d(reactions)/du. It has blocks only for species that are coupled, and no fixed columns.
#include "models/diffusion/elements/elements.h"

typedef struct {
  double shift;
  double *const *operators;                 // or NULL
  double *slopes[MAX_SPECIES][MAX_SPECIES]; // the matrix of each coupling, or NULL
} Parts;

static PetscErrorCode assemble_slopes(DiffusionElements *elements, double t, Vec u, Parts *parts) {
  const int count = elements->space.species;
  const double *local;
  DiffusionAtPoints species[MAX_SPECIES], slope;
  DiffusionCellMatrix cells = {0};
  for (int of = 0; of < count; of++)
    for (int by = 0; by < count; by++)
      if (diffusion_couples(elements->space.terms, of, by))
        PetscCall(PetscCalloc1(elements->pattern.entries + 1, &parts->slopes[of][by]));
  PetscCall(diffusion_fem_spread(elements, u, &local));
  for (DiffusionWalk walk = {elements, CELLS, t}; diffusion_fem_walk(&walk);) {
    diffusion_fem_set_species(elements, local, &walk.batch, species);
    for (int of = 0; of < count; of++)
      for (int by = 0; by < count; by++) {
        if (!parts->slopes[of][by]) continue;
        diffusion_slope(elements->space.terms, of, by, &walk.batch.places, (double *)slope);
        diffusion_add_mass(&walk.batch, slope, cells);
        diffusion_pattern_add(&elements->pattern, &walk.batch, cells, parts->slopes[of][by]);
      }
  }
  return PETSC_SUCCESS;
}

// Returns how many entries the row of a node's species has.
static PetscInt make_row(const DiffusionElements *elements, const Parts *parts, PetscInt row, int of, PetscInt *columns,
                         double *values) {
  const DiffusionPattern *pattern = &elements->pattern;
  const PlexRange *range = &elements->nodes.range;
  const int species = elements->space.species;
  if (!elements->is_free[(range->begin + row) * species + of]) {
    columns[0] = (range->first + row) * species + of;
    values[0] = 1;
    return 1;
  }
  PetscInt count = 0;
  for (PetscInt e = pattern->starts[row]; e < pattern->starts[row + 1]; e++)
    for (int by = 0; by < species; by++) {
      const double *slopes = parts->slopes[of][by];
      if ((by != of && !slopes) || !elements->is_free[pattern->columns[e] * species + by]) continue;
      double value = slopes ? -slopes[e] : 0;
      if (by == of && parts->operators) value += parts->operators[of][e];
      if (by == of && parts->shift != 0) value += parts->shift * elements->mass[e];
      columns[count] = range->numbers[pattern->columns[e]] * species + by;
      values[count++] = value;
    }
  return count;
}

static PetscErrorCode preallocate(const DiffusionElements *elements, const Parts *parts, PetscInt *columns,
                                  double *values, Mat *matrix) {
  const int species = elements->space.species;
  const PetscInt first = elements->nodes.range.first * species;
  PetscInt *inner, *outer;
  PetscCall(PetscCalloc2(elements->size, &inner, elements->size, &outer));
  for (PetscInt i = 0; i < elements->size; i++) {
    const PetscInt count = make_row(elements, parts, i / species, (int)(i % species), columns, values);
    for (PetscInt k = 0; k < count; k++) outer[i] += columns[k] < first || columns[k] >= first + elements->size;
    inner[i] = count - outer[i];
  }
  PetscCall(diffusion_fem_create_matrix(elements, elements->size, inner, outer, matrix));
  return PetscFree2(inner, outer);
}

PetscErrorCode diffusion_fem_create_matrix(const DiffusionElements *elements, PetscInt columns, const PetscInt *inner,
                                           const PetscInt *outer, Mat *matrix) {
  PetscCall(MatCreate(elements->space.comm, matrix));
  PetscCall(MatSetSizes(*matrix, elements->size, columns, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(*matrix, elements->space.species));
  PetscCall(MatSetType(*matrix, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocation(*matrix, 0, inner));
  PetscCall(MatMPIAIJSetPreallocation(*matrix, 0, inner, 0, outer));
  PetscCall(MatSetOption(*matrix, MAT_USE_INODES, PETSC_FALSE)); // their SOR stops at a singular block of species
  return MatSetOption(*matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE);
}

static PetscErrorCode mark_free(DiffusionElements *elements) {
  const PetscInt count = elements->nodes.range.count * elements->space.species;
  const double *free;
  PetscCall(diffusion_fem_spread(elements, elements->space.free, &free));
  PetscCall(PetscMalloc1(count + 1, &elements->is_free));
  for (PetscInt i = 0; i < count; i++) elements->is_free[i] = free[i] != 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode fill_matrix(DiffusionElements *elements, const Parts *parts, Mat *matrix) {
  const DiffusionPattern *pattern = &elements->pattern;
  const int species = elements->space.species;
  PetscInt longest = 1, *columns;
  double *values;
  for (PetscInt row = 0; row < pattern->rows; row++)
    longest = PetscMax(longest, pattern->starts[row + 1] - pattern->starts[row]);
  PetscCall(PetscMalloc2(longest * species, &columns, longest * species, &values));
  if (!elements->is_free) PetscCall(mark_free(elements));
  if (!*matrix) PetscCall(preallocate(elements, parts, columns, values, matrix));
  for (PetscInt i = 0; i < elements->size; i++) {
    const PetscInt row = elements->nodes.range.first * species + i,
                   count = make_row(elements, parts, i / species, (int)(i % species), columns, values);
    PetscCall(MatSetValues(*matrix, 1, &row, count, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  return PetscFree2(columns, values);
}

PetscErrorCode diffusion_fem_linearise(DiffusionSpace *space, double t, Vec u, double shift) {
  DiffusionElements *elements = elements_of(space);
  Parts parts = {shift, elements->operators};
  PetscCall(diffusion_fem_update_operators(elements, t));
  if (shift != 0) PetscCall(diffusion_fem_update_mass(elements));
  if (space->terms->reacts) PetscCall(assemble_slopes(elements, t, u, &parts));
  PetscCall(fill_matrix(elements, &parts, &space->jacobian));
  space->approximation = space->jacobian;
  for (int of = 0; of < MAX_SPECIES; of++)
    for (int by = 0; by < MAX_SPECIES; by++) PetscCall(PetscFree(parts.slopes[of][by]));
  return PETSC_SUCCESS;
}

// M is well conditioned on any mesh, so a few iterations reach rounding error.
static PetscErrorCode create_mass_solver(DiffusionElements *elements) {
  SCOPED(Mat) matrix = NULL;
  PC pc;
  PetscCall(diffusion_fem_update_mass(elements));
  PetscCall(fill_matrix(elements, &(Parts){.shift = 1}, &matrix));
  PetscCall(KSPCreate(elements->space.comm, &elements->mass_solver));
  KSP ksp = elements->mass_solver;
  PetscCall(KSPSetOptionsPrefix(ksp, "mass_"));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetType(ksp, elements->space.lumped ? KSPPREONLY : KSPCG));
  PetscCall(KSPSetTolerances(ksp, 1e-13, 0, PETSC_MAX_REAL, 200));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, elements->space.lumped ? PCJACOBI : PCSOR));
  return KSPSetFromOptions(ksp);
}

PetscErrorCode diffusion_fem_divide_by_mass(DiffusionSpace *space, Vec x) {
  DiffusionElements *elements = elements_of(space);
  if (!elements->mass_solver) PetscCall(create_mass_solver(elements));
  KSPConvergedReason reason;
  PetscCall(KSPSolve(elements->mass_solver, x, x));
  PetscCall(KSPGetConvergedReason(elements->mass_solver, &reason));
  return reason > 0 ? PETSC_SUCCESS : VecSet(x, INFINITY); // x was not finite, and the caller must see that
}
