#include "models/diffusion/box/coefficients.h"

const Condition *diffusion_condition(const Settings *settings, int species, int axis, int high) {
  return settings->box.axes[axis].periodic ? NULL : &settings->box.sides[axis][high]->of[species];
}

bool diffusion_is_fixed(const Settings *settings, int species, int axis, int high) {
  const Condition *condition = diffusion_condition(settings, species, axis, high);
  return condition && condition->value.formula;
}

bool diffusion_has_flux(const Settings *settings, int species, int axis, int high) {
  const Condition *condition = diffusion_condition(settings, species, axis, high);
  return condition && !condition->value.formula;
}

void diffusion_clear_fixed(const Grid *grid, const Settings *settings, int species, Range planes, int stride,
                           double *values) {
  for (int side = 0; side < 2 * grid->dimensions; side++)
    if (diffusion_is_fixed(settings, species, side / 2, side % 2))
      diffusion_side_clear(diffusion_side(grid, planes, side / 2, side % 2), stride, values);
}

bool diffusion_medium_is_uniform(const Medium *medium, int axis, double *diffusivity, double *velocity) {
  const Term *spreading = &medium->settings->diffusivity[medium->species], *flow = &medium->settings->velocity[axis];
  const int dimensions = medium->grid->dimensions;
  if (diffusion_varies_in_space(spreading) || diffusion_varies_in_space(flow)) return false;
  Places places = diffusion_places_at(1, &medium->t);
  for (int d = 0; d < dimensions; d++) places.variables[d].values = medium->grid->axes[d].x;
  diffusion_evaluate_checked(spreading, &places, FOVEA_NOT_NEGATIVE, dimensions, diffusivity, medium->fault);
  diffusion_evaluate_checked(flow, &places, FOVEA_ANY_SIGN, dimensions, velocity, medium->fault);
  return true;
}

static PetscErrorCode sample(const Medium *medium, const Lattice *lattice, const Term *term, double *values) {
  return diffusion_sample_on(lattice, &(Request){term, medium->t, medium->fault}, values);
}

PetscErrorCode diffusion_medium_on_edges(const Medium *medium, Range planes, int axis, double fraction,
                                         double *diffusivity, double *velocity) {
  const Request request = {&medium->settings->diffusivity[medium->species], medium->t, medium->fault,
                           FOVEA_NOT_NEGATIVE};
  Lattice lattice;
  PetscCall(diffusion_edge_lattice(medium->grid, planes, axis, fraction, &lattice));
  PetscCall(diffusion_conductivity(&lattice, axis, &request, diffusivity));
  PetscCall(sample(medium, &lattice, &medium->settings->velocity[axis], velocity));
  diffusion_lattice_destroy(&lattice);
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_medium_on_side(const Medium *medium, Range planes, int axis, int high, double *loss,
                                        double *gain) {
  const Condition *condition = diffusion_condition(medium->settings, medium->species, axis, high);
  Lattice lattice;
  double *transfer, *ambient;
  PetscCall(diffusion_side_lattice(medium->grid, planes, axis, high, &lattice));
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
  diffusion_lattice_destroy(&lattice);
  return PETSC_SUCCESS;
}
