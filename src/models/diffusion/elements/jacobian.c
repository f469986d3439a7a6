// The matrix shift M + A - d(reactions)/du. It has blocks only for species that are coupled, and no fixed columns.
#include "models/diffusion/elements/elements.h"

typedef struct {
  double shift;
  double *slopes[MAX_SPECIES][MAX_SPECIES]; // the matrix of each coupling, or NULL
} Parts;

static PetscErrorCode assemble_slopes(Elements *elements, double t, Vec u, Parts *parts) {
  const int count = elements->space.settings->species;
  const double *local;
  AtPoints species[MAX_SPECIES], slope;
  CellMatrix cells = {0};
  for (int of = 0; of < count; of++)
    for (int by = 0; by < count; by++)
      if (terms_couple(elements->space.terms, of, by))
        PetscCall(PetscCalloc1(elements->pattern.entries + 1, &parts->slopes[of][by]));
  PetscCall(elements_spread(elements, u, &local));
  for (Walk walk = {elements, CELLS, t}; elements_walk(&walk);) {
    elements_set_species(elements, local, &walk.batch, species);
    for (int of = 0; of < count; of++)
      for (int by = 0; by < count; by++) {
        if (!parts->slopes[of][by]) continue;
        terms_slope(elements->space.terms, of, by, &walk.batch.places, (double *)slope);
        batch_add_mass(&walk.batch, slope, cells);
        pattern_add(&elements->pattern, &walk.batch, cells, parts->slopes[of][by]);
      }
  }
  return PETSC_SUCCESS;
}

// Returns how many entries the row of a node's species has.
static PetscInt make_row(const Elements *elements, const Parts *parts, PetscInt row, int of, PetscInt *columns,
                         double *values) {
  const Pattern *pattern = &elements->pattern;
  const PlexRange *range = &elements->nodes.range;
  const int species = elements->space.settings->species;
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
      const double own =
          by != of ? 0 : elements->operators[of][e] + (parts->shift ? parts->shift * elements->mass[e] : 0);
      columns[count] = range->numbers[pattern->columns[e]] * species + by;
      values[count++] = slopes ? own - slopes[e] : own;
    }
  return count;
}

static PetscErrorCode create_matrix(Elements *elements, const Parts *parts, PetscInt *columns, double *values) {
  Space *space = &elements->space;
  const int species = space->settings->species;
  const PetscInt first = elements->nodes.range.first * species, local = elements->nodes.range.count * species;
  const double *free;
  PetscInt *inner, *outer;
  PetscCall(elements_spread(elements, space->free, &free));
  PetscCall(PetscMalloc1(local, &elements->is_free));
  for (PetscInt i = 0; i < local; i++) elements->is_free[i] = free[i] != 0;
  PetscCall(PetscCalloc2(elements->size, &inner, elements->size, &outer));
  for (PetscInt i = 0; i < elements->size; i++) {
    const PetscInt count = make_row(elements, parts, i / species, (int)(i % species), columns, values);
    for (PetscInt k = 0; k < count; k++) outer[i] += columns[k] < first || columns[k] >= first + elements->size;
    inner[i] = count - outer[i];
  }
  PetscCall(MatCreate(space->comm, &space->jacobian));
  PetscCall(MatSetSizes(space->jacobian, elements->size, elements->size, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(space->jacobian, species));
  PetscCall(MatSetType(space->jacobian, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocation(space->jacobian, 0, inner));
  PetscCall(MatMPIAIJSetPreallocation(space->jacobian, 0, inner, 0, outer));
  PetscCall(MatSetOption(space->jacobian, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  space->approximation = space->jacobian;
  return PetscFree2(inner, outer);
}

static PetscErrorCode fill_matrix(Elements *elements, const Parts *parts) {
  const Pattern *pattern = &elements->pattern;
  const int species = elements->space.settings->species;
  PetscInt longest = 1, *columns;
  double *values;
  for (PetscInt row = 0; row < pattern->rows; row++)
    longest = PetscMax(longest, pattern->starts[row + 1] - pattern->starts[row]);
  PetscCall(PetscMalloc2(longest * species, &columns, longest * species, &values));
  if (!elements->space.jacobian) PetscCall(create_matrix(elements, parts, columns, values));
  Mat matrix = elements->space.jacobian;
  for (PetscInt i = 0; i < elements->size; i++) {
    const PetscInt row = elements->nodes.range.first * species + i,
                   count = make_row(elements, parts, i / species, (int)(i % species), columns, values);
    PetscCall(MatSetValues(matrix, 1, &row, count, columns, values, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return PetscFree2(columns, values);
}

PetscErrorCode elements_linearise(Space *space, double t, Vec u, double shift) {
  Elements *elements = elements_of(space);
  Parts parts = {shift};
  PetscCall(elements_update_operators(elements, t));
  if (shift != 0) PetscCall(elements_update_mass(elements));
  if (space->terms->reacts) PetscCall(assemble_slopes(elements, t, u, &parts));
  PetscCall(fill_matrix(elements, &parts));
  for (int of = 0; of < MAX_SPECIES; of++)
    for (int by = 0; by < MAX_SPECIES; by++) PetscCall(PetscFree(parts.slopes[of][by]));
  return PETSC_SUCCESS;
}
