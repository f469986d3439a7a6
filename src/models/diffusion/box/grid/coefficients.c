#include "models/diffusion/box/grid/coefficients.h"

void diffusion_clear_fixed(const DiffusionGrid *grid, const DiffusionBoxPlan *plan, int species, DiffusionRange planes,
                           int stride, double *values) {
  for (int k = 0; k < 2 * grid->dimensions; k++) {
    if (!has_value(plan, species, k / 2, k % 2)) continue;
    const DiffusionSide side = diffusion_side(grid, planes, k / 2, k % 2);
    for (ptrdiff_t b = 0; b < side.blocks; b++)
      for (ptrdiff_t i = 0; i < side.length; i++) values[(side.first + b * side.pitch + i) * stride] = 0;
  }
}

bool diffusion_medium_is_uniform(const DiffusionMedium *medium, int axis, double *diffusivity, double *velocity) {
  const DiffusionTerm *spreading = &medium->plan->equation->diffusivity[medium->species],
                      *flow = &medium->plan->equation->velocity[axis];
  const int dimensions = medium->grid->dimensions;
  if (diffusion_varies_in_space(spreading) || diffusion_varies_in_space(flow)) return false;
  DiffusionPlaces places = diffusion_places_at(1, &medium->t);
  for (int d = 0; d < dimensions; d++) places.variables[d].values = medium->grid->axes[d].x;
  diffusion_evaluate_checked(spreading, &places, FOVEA_NOT_NEGATIVE, dimensions, diffusivity, medium->fault);
  diffusion_evaluate_checked(flow, &places, FOVEA_ANY_SIGN, dimensions, velocity, medium->fault);
  return true;
}

static PetscErrorCode sample(const DiffusionMedium *medium, const DiffusionLattice *lattice, const DiffusionTerm *term,
                             double *values) {
  return diffusion_sample_on(lattice, &(DiffusionRequest){term, medium->t, medium->fault}, values);
}

PetscErrorCode diffusion_medium_on_edges(const DiffusionMedium *medium, DiffusionRange planes, int axis,
                                         double fraction, double *diffusivity, double *velocity) {
  const DiffusionRequest request = {&medium->plan->equation->diffusivity[medium->species], medium->t, medium->fault,
                                    FOVEA_NOT_NEGATIVE};
  SCOPED_LATTICE DiffusionLattice lattice = {0};
  PetscCall(diffusion_edge_lattice(medium->grid, planes, axis, fraction, &lattice));
  PetscCall(diffusion_conductivity(&lattice, axis, &request, diffusivity));
  return sample(medium, &lattice, &medium->plan->equation->velocity[axis], velocity);
}

PetscErrorCode diffusion_medium_on_side(const DiffusionMedium *medium, DiffusionRange planes, int axis, int high,
                                        double *loss, double *gain) {
  const DiffusionCondition *condition = condition_of_side(medium->plan, medium->species, axis, high);
  SCOPED_LATTICE DiffusionLattice lattice = {0};
  double *transfer, *ambient;
  PetscCall(diffusion_side_lattice(medium->grid, planes, axis, high, &lattice));
  PetscCall(PetscMalloc2(lattice.count, &transfer, lattice.count, &ambient));
  PetscCall(sample(medium, &lattice, &condition->transfer, transfer));
  if (loss) {
    PetscCall(sample(medium, &lattice, &medium->plan->equation->velocity[axis], loss));
    for (size_t i = 0; i < lattice.count; i++) loss[i] = lattice.normal[axis] * loss[i] + transfer[i];
  }
  if (gain) {
    PetscCall(sample(medium, &lattice, &condition->flux, gain));
    PetscCall(sample(medium, &lattice, &condition->ambient, ambient));
    for (size_t i = 0; i < lattice.count; i++) gain[i] += transfer[i] * ambient[i];
  }
  return PetscFree2(transfer, ambient);
}
