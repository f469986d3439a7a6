// Von Neumann's analysis of the stencils, with the coefficients frozen at their extremes.
#include "models/diffusion/box/box.h"

// Widens {-least, most} by a term's values on this rank.
static PetscErrorCode widen(DiffusionBox *box, const DiffusionLattice *lattice, const DiffusionTerm *term, double t,
                            FoveaSign sign, double bounds[2]) {
  DiffusionLattice where = *lattice;
  double *values;
  if (!diffusion_varies_in_space(term) && where.count)
    where.count = where.axes[0].count = where.axes[1].count = where.axes[2].count = 1;
  PetscCall(PetscMalloc1(where.count, &values));
  // Only a diffusivity is needed at the nodes; the others may be singular there, as on a fixed side.
  diffusion_evaluate_on(&where, NULL, &(DiffusionRequest){term, t, sign == FOVEA_ANY_SIGN ? NULL : &box->fault, sign},
                        values);
  for (size_t i = 0; i < where.count; i++) {
    if (-values[i] > bounds[0]) bounds[0] = -values[i];
    if (values[i] > bounds[1]) bounds[1] = values[i];
  }
  return PetscFree(values);
}

PetscErrorCode diffusion_box_extremes(DiffusionBox *box, double t, DiffusionExtremes *extremes) {
  const DiffusionBoxPlan *plan = box->plan;
  struct {
    double diffusivity[MAX_SPECIES][2], velocity[3][2], transfer[MAX_SPECIES][3][2];
  } bounds = {0};
  for (int s = 0; s < box->count; s++) {
    bounds.diffusivity[s][0] = -INFINITY;
    PetscCall(widen(box, &box->nodes, &plan->equation->diffusivity[s], t, FOVEA_NOT_NEGATIVE, bounds.diffusivity[s]));
    for (int k = 0; k < 2 * box->grid.dimensions; k++) {
      SCOPED_LATTICE DiffusionLattice side = {0};
      if (!has_flux(plan, s, k / 2, k % 2)) continue;
      PetscCall(diffusion_side_lattice(&box->grid, box->grid.own, k / 2, k % 2, &side));
      PetscCall(widen(box, &side, &condition_of_side(plan, s, k / 2, k % 2)->transfer, t, FOVEA_ANY_SIGN,
                      bounds.transfer[s][k / 2]));
    }
  }
  for (int d = 0; d < plan->equation->velocity_count; d++)
    PetscCall(widen(box, &box->nodes, &plan->equation->velocity[d], t, FOVEA_ANY_SIGN, bounds.velocity[d]));
  PetscCall(fault_raise(box->space.comm, &box->fault));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &bounds, sizeof bounds / sizeof(double), MPI_DOUBLE, MPI_MAX, box->space.comm));
  *extremes = (DiffusionExtremes){0};
  for (int s = 0; s < box->count; s++) {
    extremes->least_diffusivity[s] = -bounds.diffusivity[s][0];
    extremes->diffusivity[s] = bounds.diffusivity[s][1];
    for (int d = 0; d < 3; d++) {
      extremes->speed[d] = fmax(bounds.velocity[d][0], bounds.velocity[d][1]);
      extremes->transfer[d] = fmax(extremes->transfer[d], bounds.transfer[s][d][1]);
      extremes->transfers[s] |= bounds.transfer[s][d][0] > 0 || bounds.transfer[s][d][1] > 0;
    }
  }
  return PETSC_SUCCESS;
}

typedef struct {
  const DiffusionBoxPlan *plan;
  double h[3], speed[3];
  bool open[3]; // the axis has rows of its own kind, at a side with a flux or between segments
} Symbol;

static double complex symbol_at(const Symbol *symbol, double diffusivity, const double angles[3]) {
  const DiffusionBoxPlan *plan = symbol->plan;
  double complex sum = 0;
  double mass = 1;
  for (int d = 0; d < plan->dimensions && d < 3; d++) {
    // NOLINTNEXTLINE(clang-analyzer-core.*): there is an angle for each axis
    const double h = symbol->h[d], v = symbol->speed[d], versine = 2 * pow(sin(angles[d] / 2), 2);
    double complex k = (2 * diffusivity / h + (plan->upwind ? v : 0)) * versine / h;
    k += I * v / h * sin(angles[d]) * (plan->stencil == STENCIL_MEHRSTELLEN ? 1 + versine / 6 : 1);
    const double m = plan->stencil == STENCIL_FIVE_POINT ? 1 : 1 - versine / 6;
    sum += k / m;
    if (plan->stencil == STENCIL_NINE_POINT) mass *= m;
  }
  return -sum * mass;
}

// Modes that cling to a side can decay faster than any wave. The five-point rate is that of such a mode on a half line;
// the factors for the Mehrstellen stencil are empirical.
static double side_rate(const Symbol *symbol, const DiffusionExtremes *extremes, double diffusivity) {
  const bool compact = symbol->plan->stencil == STENCIL_MEHRSTELLEN;
  double rate = 0;
  for (int d = 0; d < symbol->plan->dimensions; d++) {
    const double h = symbol->h[d], waves = 4 * diffusivity / (h * h), loss = 2 * extremes->transfer[d] / h;
    if (compact)
      rate += (symbol->open[d] ? 2 : 1.5) * waves + 2.5 * loss;
    else
      rate += waves / 2 + hypot(waves / 2, loss);
    if (symbol->open[d] && diffusivity == 0) rate += symbol->speed[d] / (2 * h);
  }
  return rate;
}

PetscErrorCode diffusion_box_spectrum(DiffusionSpace *space, double t, double complex points[MAX_SPECTRUM],
                                      int *count) {
  static const int parts[] = {1024, 40, 10}; // of pi
  DiffusionBox *box = (DiffusionBox *)space;
  const DiffusionGrid *grid = &box->grid;
  Symbol symbol = {box->plan};
  DiffusionExtremes extremes;
  double diffusivities[2] = {INFINITY, 0};
  bool open = false;
  int waves = 1;
  PetscCall(diffusion_box_extremes(box, t, &extremes));
  for (int d = 0; d < grid->dimensions; d++) {
    symbol.h[d] = INFINITY;
    for (int k = 0; k < grid->axes[d].segments; k++)
      symbol.h[d] = fmin(symbol.h[d], grid->axes[d].h[grid->axes[d].starts[k]]);
    symbol.speed[d] = extremes.speed[d];
    symbol.open[d] = grid->axes[d].segments > 1 && !space->lumped;
    for (int k = 0; k < 2 * box->count; k++) symbol.open[d] |= has_flux(box->plan, k / 2, d, k % 2);
    open |= symbol.open[d] && (symbol.plan->stencil != STENCIL_NINE_POINT || extremes.transfer[d] > 0);
    waves *= parts[grid->last] + 2;
  }
  for (int s = 0; s < box->count; s++) {
    diffusivities[0] = fmin(diffusivities[0], extremes.least_diffusivity[s]);
    diffusivities[1] = fmax(diffusivities[1], extremes.diffusivity[s]);
  }
  for (*count = 0; *count < 2 * waves; ++*count) {
    double angles[3];
    for (int d = 0, rest = *count / 2; d < grid->dimensions; d++, rest /= parts[grid->last] + 2) {
      const int part = rest % (parts[grid->last] + 2);
      angles[d] = part <= parts[grid->last] ? M_PI * part / parts[grid->last] : 1e-2;
    }
    points[*count] = symbol_at(&symbol, diffusivities[*count % 2], angles);
  }
  if (open) points[(*count)++] = -side_rate(&symbol, &extremes, diffusivities[1]);
  return PETSC_SUCCESS;
}
