#include "models/diffusion/box/coefficients.h"

const Condition *side_condition(const Settings *settings, int species, int axis, int high) {
  return settings->box.axes[axis].periodic ? NULL : &settings->box.sides[axis][high]->of[species];
}

bool side_is_fixed(const Settings *settings, int species, int axis, int high) {
  const Condition *condition = side_condition(settings, species, axis, high);
  return condition && condition->value.formula;
}

bool side_has_flux(const Settings *settings, int species, int axis, int high) {
  const Condition *condition = side_condition(settings, species, axis, high);
  return condition && !condition->value.formula;
}

void clear_fixed_sides(const Grid *grid, const Settings *settings, int species, Range planes, int stride,
                       double *values) {
  for (int side = 0; side < 2 * grid->dimensions; side++)
    if (side_is_fixed(settings, species, side / 2, side % 2))
      side_clear(grid_side(grid, planes, side / 2, side % 2), stride, values);
}

bool medium_is_uniform(const Medium *medium, int axis, double *diffusivity, double *velocity) {
  const Term *spreading = &medium->settings->diffusivity[medium->species], *flow = &medium->settings->velocity[axis];
  const int dimensions = medium->grid->dimensions;
  if (term_varies_in_space(spreading) || term_varies_in_space(flow)) return false;
  Places places = places_at(1, &medium->t);
  for (int d = 0; d < dimensions; d++) places.variables[d].values = medium->grid->axes[d].x;
  term_evaluate_checked(spreading, &places, FOVEA_NOT_NEGATIVE, dimensions, diffusivity, medium->fault);
  term_evaluate_checked(flow, &places, FOVEA_ANY_SIGN, dimensions, velocity, medium->fault);
  return true;
}

static PetscErrorCode sample(const Medium *medium, const Lattice *lattice, const Term *term, double *values) {
  return lattice_sample(lattice, &(Request){term, medium->t, medium->fault}, values);
}

PetscErrorCode medium_on_edges(const Medium *medium, Range planes, int axis, double fraction, double *diffusivity,
                               double *velocity) {
  const Request request = {&medium->settings->diffusivity[medium->species], medium->t, medium->fault,
                           FOVEA_NOT_NEGATIVE};
  Lattice lattice;
  PetscCall(lattice_of_edges(medium->grid, planes, axis, fraction, &lattice));
  PetscCall(lattice_conductivity(&lattice, axis, &request, diffusivity));
  PetscCall(sample(medium, &lattice, &medium->settings->velocity[axis], velocity));
  lattice_destroy(&lattice);
  return PETSC_SUCCESS;
}

PetscErrorCode medium_on_side(const Medium *medium, Range planes, int axis, int high, double *loss, double *gain) {
  const Condition *condition = side_condition(medium->settings, medium->species, axis, high);
  Lattice lattice;
  double *transfer, *ambient;
  PetscCall(lattice_of_side(medium->grid, planes, axis, high, &lattice));
  PetscCall(PetscMalloc2(lattice.count, &transfer, lattice.count, &ambient));
  PetscCall(sample(medium, &lattice, &condition->transfer, transfer));
  if (loss) {
    PetscCall(sample(medium, &lattice, &medium->settings->velocity[axis], loss));
    for (size_t i = 0; i < lattice.count; i++) loss[i] = lattice.normal[axis] * loss[i] + transfer[i];
  }
  if (gain) {
    PetscCall(sample(medium, &lattice, &condition->flux, gain));
    PetscCall(sample(medium, &lattice, &condition->ambient, ambient));
    for (size_t i = 0; i < lattice.count; i++) gain[i] += transfer[i] * ambient[i];
  }
  PetscCall(PetscFree2(transfer, ambient));
  lattice_destroy(&lattice);
  return PETSC_SUCCESS;
}
