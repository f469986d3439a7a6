#include "models/diffusion/elements/elements.h"

PetscErrorCode diffusion_fem_spread(DiffusionElements *elements, Vec u, const double **local) {
  PetscCall(DMGlobalToLocal(elements->space.dm, u, INSERT_VALUES, elements->local));
  PetscCall(VecGetArrayRead(elements->local, local));
  const double *values = *local; // the vector is ours alone, and its array stays where it is
  return VecRestoreArrayRead(elements->local, &values);
}

void diffusion_fem_set_species(const DiffusionElements *elements, const double *local, DiffusionBatch *batch,
                               DiffusionAtPoints *species) {
  const int count = elements->space.species;
  for (int s = 0; s < count; s++) {
    diffusion_batch_interpolate(batch, local + s, count, species[s]);
    diffusion_set_species(&batch->places, s, (FoveaVariable){(double *)species[s], 1});
  }
}

static void add_reactions(const DiffusionElements *elements, double t, const double *local, double *result) {
  const DiffusionEquation *equation = elements->space.equation;
  DiffusionAtPoints species[MAX_SPECIES], rate;
  for (DiffusionWalk walk = {elements, CELLS, t}; diffusion_fem_walk(&walk);) {
    diffusion_fem_set_species(elements, local, &walk.batch, species);
    for (int s = 0; s < equation->species; s++) {
      if (!diffusion_uses_species(&equation->source[s])) continue;
      diffusion_evaluate(&equation->source[s], &walk.batch.places, (double *)rate);
      diffusion_add_load(&walk.batch, rate, &elements->nodes.range, equation->species, result + s);
    }
  }
}

static PetscErrorCode add_mass(DiffusionElements *elements, Vec x, double *result) {
  const int species = elements->space.species;
  const double *local;
  PetscCall(diffusion_fem_update_mass(elements));
  PetscCall(diffusion_fem_spread(elements, x, &local));
  for (int s = 0; s < species && elements->size; s++)
    diffusion_pattern_multiply(&elements->pattern, elements->mass, species, local + s, result + s);
  return PETSC_SUCCESS;
}

static void clear_fixed(const DiffusionElements *elements, double *result) {
  for (PetscInt k = 0; k < elements->fixed_count; k++) result[elements->fixed[k].index] = 0;
}

PetscErrorCode diffusion_fem_residual(DiffusionSpace *space, double t, Vec u, Vec rate, Vec result) {
  DiffusionElements *elements = elements_of(space);
  const int species = space->species;
  const double *local;
  double *rows;
  PetscCall(diffusion_fem_update_operators(elements, t));
  PetscCall(diffusion_fem_update_load(elements, t));
  PetscCall(diffusion_fem_spread(elements, u, &local));
  PetscCall(VecGetArrayWrite(result, &rows));
  PetscCall(PetscArraycpy(rows, elements->load, elements->size));
  if (space->terms->reacts && elements->size) add_reactions(elements, t, local, rows);
  for (PetscInt i = 0; i < elements->size; i++) rows[i] = -rows[i];
  for (int s = 0; s < species && elements->size; s++)
    diffusion_pattern_multiply(&elements->pattern, elements->operators[s], species, local + s, rows + s);
  if (rate) PetscCall(add_mass(elements, rate, rows));
  clear_fixed(elements, rows);
  return VecRestoreArrayWrite(result, &rows);
}

PetscErrorCode diffusion_fem_mass(DiffusionSpace *space, Vec x, Vec result) {
  DiffusionElements *elements = elements_of(space);
  double *rows;
  PetscCall(VecGetArrayWrite(result, &rows));
  PetscCall(PetscArrayzero(rows, elements->size));
  PetscCall(add_mass(elements, x, rows));
  clear_fixed(elements, rows);
  return VecRestoreArrayWrite(result, &rows);
}
