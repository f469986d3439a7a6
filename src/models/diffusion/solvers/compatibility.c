// Steady problems with only fluxes, or periodic ones: they have a solution only if what enters adds up to nothing.
#include "models/diffusion/solvers/steady.h"

// The sums are taken on grids from FEWEST values up to MOST; the first three grids may have up to TOO_MANY.
static const double FEWEST = 2e4, MOST = 1e5, TOO_MANY = 2e6;
// Empirical margins, so that the error of a grid cannot get a compatible problem refused: a net gain must exceed SAFETY
// times its doubt. One grid alone has a doubt of LONE_DOUBT times the gross gains and losses.
static const double SAFETY = 10, LONE_DOUBT = 1e-4;

// The net gain of each species, and the gains and losses without their signs. With flow through the boundary, the net
// gain depends on the solution.
static PetscErrorCode sum_gains(DiffusionSpace *space, bool closed, double sums[2][MAX_SPECIES]) {
  DiffusionSteadyOutcome outcome;
  SCOPED(Vec) u = NULL;
  PetscCall(diffusion_sum_residual(space, 0, sums));
  for (int s = 0; s < MAX_SPECIES; s++) sums[0][s] = -sums[0][s];
  if (closed) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(space->volumes, &u));
  PetscCall(space->type->initial(space, u));
  PetscCall(diffusion_steady_solve(space, 0, u, &outcome));
  for (int s = 0; s < MAX_SPECIES; s++) sums[0][s] = outcome.imbalance[s];
  return PETSC_SUCCESS;
}

// A compatible problem's sums are not 0 either, but they change from grid to grid by as much as they are. `doubt` is
// that change.
static PetscErrorCode sum_on_grids(FoveaSetup setup, const DiffusionSpace *space, bool closed,
                                   double sums[2][MAX_SPECIES], double doubt[MAX_SPECIES]) {
  const DiffusionSpaceType *type = space->type;
  double *knob = &setup.rung.knobs[KNOB_SPACE];
  while (type->coarser && type->values(space->settings, &setup.rung) > FEWEST &&
         type->coarser(space->settings, *knob) != *knob)
    *knob = type->coarser(space->settings, *knob);
  for (int grid = 0; grid < 8; grid++) {
    double latest[2][MAX_SPECIES];
    bool settled = true;
    SCOPED_SPACE DiffusionSpace *other = NULL;
    if (grid > 0 && type->values(space->settings, &setup.rung) >= (grid < 3 ? TOO_MANY : MOST)) break;
    PetscCall(diffusion_space_create(&setup, space->terms, &other));
    PetscCall(sum_gains(other, closed, latest));
    for (int s = 0; s < space->species; s++) {
      doubt[s] = grid ? fabs(latest[0][s] - sums[0][s]) + (grid > 1 ? doubt[s] / 8 : 0) : LONE_DOUBT * latest[1][s];
      sums[0][s] = latest[0][s];
      sums[1][s] = latest[1][s];
      settled = settled && (space->anchored[s] || fabs(sums[0][s]) <= 1e-11 * sums[1][s]);
    }
    if (settled) break;
    *knob = type->finer(space->settings, *knob);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_check_solvability(const FoveaSetup *setup, DiffusionSpace *space) {
  DiffusionLinear linear = {space};
  double sums[2][MAX_SPECIES] = {0}, doubt[MAX_SPECIES] = {0};
  bool closed;
  PetscCall(diffusion_find_null_space(&linear, &closed));
  if (linear.pull > 0) PetscCall(sum_on_grids(*setup, space, closed, sums, doubt));
  for (int s = 0; s < space->species; s++)
    PetscCheck(
        !linear.floats[s] || fabs(sums[0][s]) <= SAFETY * doubt[s] + 1e-10 * sums[1][s], space->comm,
        PETSC_ERR_USER_INPUT,
        "domain.boundary: gives %s no value anywhere, so a steady state needs its source and its fluxes to balance, "
        "but they add up to %.6g; make them compatible, give a value or robin on some side, or give end_time",
        diffusion_species_name(space->equation, s), sums[0][s]);
  return PETSC_SUCCESS;
}
