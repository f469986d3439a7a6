// Steady problems with only fluxes, or periodic ones: they have a solution only if what enters adds up to nothing.
#include "models/diffusion/steady.h"
#include "models/diffusion/survey.h"

// The sums are checked on grids of about these sizes.
static const double fewest_values = 2e4, most_values = 1e5, too_many_values = 2e6;

double diffusion_slowest_rate(const Space *space) {
  double length = 0, least = INFINITY;
  for (int d = 0; d < space->dimensions; d++) length = fmax(length, space->upper[d] - space->lower[d]);
  for (int s = 0; s < space->settings->species; s++)
    if (space->diffusivity[s] > 0) least = fmin(least, space->diffusivity[s]);
  return isfinite(least) ? least / (length * length) : 1;
}

static bool is_free_of_divergence(const Space *space) {
  enum { SAMPLES = 64 };
  double sums[SAMPLES] = {0}, largest = 0;
  for (int d = 0; d < space->settings->velocity_count; d++) {
    FoveaFormula *slope = fovea_formula_derivative(space->settings->velocity[d].formula, d);
    for (int k = 0; k < SAMPLES; k++) {
      double variables[VARIABLE_COUNT] = {0};
      for (int e = 0; e < space->dimensions; e++)
        variables[e] = space->lower[e] + diffusion_quasirandom(k, e) * (space->upper[e] - space->lower[e]);
      const double value = fovea_formula_at(slope, variables);
      sums[k] += value;
      largest = fmax(largest, fabs(value));
    }
    fovea_formula_free(slope);
  }
  for (int k = 0; k < SAMPLES; k++)
    if (fabs(sums[k]) > 1e-10 * largest) return false;
  return true;
}

// For each species, the sum of the residual at a u that is the same everywhere, or that counts up the nodes if `level`
// is NaN; and the sum of its sizes.
static PetscErrorCode sum_residual(Space *space, double level, double sums[2][MAX_SPECIES]) {
  const int count = space->settings->species;
  Vec u, residual;
  double *values;
  PetscInt first, end;
  PetscCall(VecDuplicate(space->volumes, &u));
  PetscCall(VecDuplicate(space->volumes, &residual));
  PetscCall(VecGetOwnershipRange(u, &first, &end));
  PetscCall(VecGetArrayWrite(u, &values));
  for (PetscInt i = first; i < end; i++)
    values[i - first] = isnan(level) ? diffusion_quasirandom((int)(i % 9973), 0) : level;
  PetscCall(VecRestoreArrayWrite(u, &values));
  PetscCall(space->type->impose(space, 0, false, u));
  PetscCall(space->type->residual(space, 0, u, NULL, residual));
  PetscCall(VecGetArray(residual, &values));
  for (int s = 0; s < MAX_SPECIES; s++) sums[0][s] = sums[1][s] = 0;
  for (PetscInt i = 0; i < end - first; i++) sums[0][i % count] += values[i], sums[1][i % count] += fabs(values[i]);
  PetscCall(VecRestoreArray(residual, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2 * MAX_SPECIES, MPI_DOUBLE, MPI_SUM, space->comm));
  PetscCall(VecDestroy(&u));
  return VecDestroy(&residual);
}

PetscErrorCode diffusion_find_null_space(Linear *linear, bool *closed) {
  Space *space = linear->space;
  const Settings *settings = space->settings;
  double at_zero[2][MAX_SPECIES], elsewhere[2][MAX_SPECIES];
  int floating = -1;
  for (int s = 0; s < settings->species; s++)
    if (!space->anchored[s] && !diffusion_uses_species(&settings->source[s])) floating = s;
  *closed = true;
  if (floating >= 0 && settings->velocity_count) {
    PetscCall(sum_residual(space, 0, at_zero));
    PetscCall(sum_residual(space, NAN, elsewhere));
    *closed = fabs(elsewhere[0][floating] - at_zero[0][floating]) <= 1e-12 * elsewhere[1][floating];
  }
  // Flow through the boundary pins the constant, unless it carries a constant unchanged.
  if (floating < 0 || !(*closed || is_free_of_divergence(space))) return PETSC_SUCCESS;
  for (int s = 0; s < settings->species; s++)
    linear->floats[s] = !space->anchored[s] && !diffusion_uses_species(&settings->source[s]);
  linear->pull = diffusion_slowest_rate(space);
  return PETSC_SUCCESS;
}

// The net gain of each species, and the gains and losses without their signs. With flow through the boundary, the net
// gain depends on the solution.
static PetscErrorCode weigh(Space *space, bool closed, double sums[2][MAX_SPECIES]) {
  SteadyOutcome outcome;
  Vec u;
  PetscCall(sum_residual(space, 0, sums));
  for (int s = 0; s < MAX_SPECIES; s++) sums[0][s] = -sums[0][s];
  if (closed) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(space->volumes, &u));
  PetscCall(space->type->initial(space, u));
  PetscCall(diffusion_steady_solve(space, 0, u, &outcome));
  for (int s = 0; s < MAX_SPECIES; s++) sums[0][s] = outcome.imbalance[s];
  return VecDestroy(&u);
}

static double values_at(const FoveaSetup *setup) {
  const Settings *settings = setup->settings;
  double values, bytes;
  settings->space->size(settings, &setup->rung, &values, &bytes);
  return values;
}

// A compatible problem's sums are not 0 either, but they change from grid to grid by as much as they are. `doubt` is
// that change.
static PetscErrorCode weigh_on_grids(FoveaSetup setup, const Space *space, bool closed, double sums[2][MAX_SPECIES],
                                     double doubt[MAX_SPECIES]) {
  const SpaceType *type = space->type;
  double *knob = &setup.rung.knobs[KNOB_SPACE];
  while (type->coarser && values_at(&setup) > fewest_values && type->coarser(space->settings, *knob) != *knob)
    *knob = type->coarser(space->settings, *knob);
  for (int grid = 0; grid < 8 && values_at(&setup) < (grid == 0  ? INFINITY
                                                      : grid < 3 ? too_many_values
                                                                 : most_values);
       grid++) {
    double latest[2][MAX_SPECIES];
    bool settled = true;
    Space *other;
    PetscCall(type->create(&setup, space->terms, &other));
    const PetscErrorCode error = weigh(other, closed, latest);
    type->destroy(other);
    PetscCall(error);
    for (int s = 0; s < space->settings->species; s++) {
      doubt[s] = grid ? fabs(latest[0][s] - sums[0][s]) + (grid > 1 ? doubt[s] / 8 : 0) : 1e-4 * latest[1][s];
      sums[0][s] = latest[0][s];
      sums[1][s] = latest[1][s];
      settled = settled && (space->anchored[s] || fabs(sums[0][s]) <= 1e-11 * sums[1][s]);
    }
    if (settled) break;
    *knob = type->finer(space->settings, *knob);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_check_solvability(const FoveaSetup *setup, Space *space) {
  Linear linear = {space};
  double sums[2][MAX_SPECIES] = {0}, doubt[MAX_SPECIES] = {0};
  bool closed;
  PetscCall(diffusion_find_null_space(&linear, &closed));
  if (linear.pull > 0) PetscCall(weigh_on_grids(*setup, space, closed, sums, doubt));
  for (int s = 0; s < space->settings->species; s++)
    PetscCheck(
        !linear.floats[s] || fabs(sums[0][s]) <= 10 * doubt[s] + 1e-10 * sums[1][s], space->comm, PETSC_ERR_USER_INPUT,
        "domain.boundary: gives %s no value anywhere, so a steady state needs its source and its fluxes to balance, "
        "but they add up to %.6g; make them compatible, give a value or robin on some side, or give end_time",
        diffusion_species_name(space->settings, s), sums[0][s]);
  return PETSC_SUCCESS;
}
