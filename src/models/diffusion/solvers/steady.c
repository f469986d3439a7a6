#include "models/diffusion/solvers/steady.h"

#include <petscsnes.h>

SCOPED_CLASS(SNES)

enum { MOST_NEWTON_STEPS = 30, MOST_PSEUDO_STEPS = 300 };

// Shares of the largest u: an empirical floor that rounding lets a solve reach, and the goal if the input sets none.
static const double ROUNDING = 1e-14, DEFAULT_GOAL = 1e-11;
// Newton's error is about its last step times the ratio of its last two. Since that ratio is uneven, these empirical
// margins make it larger, and keep it from vanishing.
static const double RATE_MARGIN = 4, LEAST_RATE = 1e-3;

typedef struct {
  DiffusionSpace *space;
  DiffusionLinear linear;
  double goal, means[MAX_SPECIES];
  Vec residual, change;
  double last_change; // of Newton's method
  int64_t newton_iterations;
} Solver;

static PetscErrorCode find_residual(Solver *solver, Vec u, Vec residual) {
  PetscCall(solver->space->type->residual(solver->space, 0, u, NULL, residual));
  return diffusion_add_sinks(&solver->linear, u, solver->means, residual);
}

// Sets the linear solver's goals to suit the size of u.
static PetscErrorCode set_goals(Solver *solver, Vec u) {
  PetscReal size;
  PetscCall(VecNorm(u, NORM_INFINITY, &size));
  solver->linear.goal = solver->goal > 0 ? fmax(solver->goal, ROUNDING * size) : DEFAULT_GOAL * size;
  solver->linear.negligible = fmin(ROUNDING * size, solver->linear.goal);
  return PETSC_SUCCESS;
}

static PetscErrorCode solve_linear(Solver *solver, Vec u, bool *solved) {
  solver->linear.relative = 1e-12;
  PetscCall(set_goals(solver, u));
  PetscCall(diffusion_linear_prepare(&solver->linear, 0, u, 0));
  PetscCall(diffusion_linear_run(&solver->linear, solver->residual, solver->change, solved));
  return *solved ? VecAXPY(u, -1, solver->change) : PETSC_SUCCESS;
}

static PetscErrorCode snes_function(SNES snes, Vec u, Vec residual, void *solver) {
  (void)snes;
  return find_residual(solver, u, residual);
}

static PetscErrorCode snes_jacobian(SNES snes, Vec u, Mat jacobian, Mat approximation, void *solver) {
  (void)snes, (void)jacobian, (void)approximation;
  PetscCall(set_goals(solver, u));
  return diffusion_linear_prepare(&((Solver *)solver)->linear, 0, u, 0);
}

// By the size of the steps, since a residual says little about the error.
static PetscErrorCode snes_test(SNES snes, PetscInt iteration, PetscReal u_norm, PetscReal step_norm, PetscReal norm,
                                SNESConvergedReason *reason, void *context) {
  Solver *solver = context;
  Vec step;
  PetscReal size;
  (void)u_norm, (void)step_norm;
  *reason = norm == 0 ? SNES_CONVERGED_FNORM_ABS : isfinite(norm) ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_FNORM_NAN;
  if (iteration == 0 || *reason) return PETSC_SUCCESS;
  solver->newton_iterations++;
  PetscCall(SNESGetSolutionUpdate(snes, &step));
  PetscCall(VecNorm(step, NORM_INFINITY, &size));
  const double rate = iteration > 1 ? fmin(1, fmax(RATE_MARGIN * size / solver->last_change, LEAST_RATE)) : 1;
  if (rate * size <= solver->linear.goal) *reason = SNES_CONVERGED_SNORM_RELATIVE;
  solver->last_change = size;
  return PETSC_SUCCESS;
}

static PetscErrorCode run_newton(Solver *solver, Vec u, SNESConvergedReason *reason) {
  SCOPED(SNES) snes = NULL;
  PetscCall(SNESCreate(solver->space->comm, &snes));
  PetscCall(SNESSetKSP(snes, solver->linear.ksp));
  PetscCall(SNESSetFunction(snes, solver->residual, snes_function, solver));
  PetscCall(SNESSetJacobian(snes, solver->linear.matrix, solver->space->approximation, snes_jacobian, solver));
  PetscCall(SNESSetConvergenceTest(snes, snes_test, solver, NULL));
  // A line search fails once the residual is all rounding error; with a step this small, that counts as converged.
  PetscCall(SNESSetTolerances(snes, 0, 0, 1e-10, MOST_NEWTON_STEPS, PETSC_DEFAULT));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, u));
  return SNESGetConvergedReason(snes, reason);
}

// Leaves u as it was if it fails.
static PetscErrorCode solve_by_newton(Solver *solver, Vec u, bool *solved) {
  SNESConvergedReason reason;
  bool again = true;
  solver->linear.relative = 1e-4;
  PetscCall(diffusion_linear_prepare(&solver->linear, 0, u, 0));
  while (again) {
    PetscCall(VecCopy(u, solver->change));
    PetscCall(run_newton(solver, solver->change, &reason));
    again = false;
    if (reason == SNES_DIVERGED_LINEAR_SOLVE) PetscCall(diffusion_linear_fall_back(&solver->linear, &again));
  }
  *solved = reason > 0;
  return *solved ? VecCopy(solver->change, u) : diffusion_linear_renew(&solver->linear);
}

// One linearly implicit Euler step from u to `trial`. Gives how far the residual there is from the linear prediction,
// as a share of the residual before.
static PetscErrorCode try_pseudo_step(Solver *solver, Vec u, double shift, Vec trial, Vec next, double *size,
                                      double *misfit) {
  PetscReal before;
  bool solved;
  *size = *misfit = INFINITY;
  solver->newton_iterations++;
  PetscCall(diffusion_linear_prepare(&solver->linear, 0, u, shift));
  PetscCall(diffusion_linear_run(&solver->linear, solver->residual, solver->change, &solved));
  if (!solved) return PETSC_SUCCESS;
  PetscCall(VecNorm(solver->change, NORM_INFINITY, size));
  PetscCall(solver->space->type->mass(solver->space, solver->change, trial));
  PetscCall(VecAYPX(solver->change, -1, u));
  PetscCall(find_residual(solver, solver->change, next));
  PetscCall(VecAYPX(trial, -shift, next));
  PetscCall(VecNorm(trial, NORM_2, misfit));
  PetscCall(VecNorm(solver->residual, NORM_2, &before));
  *misfit /= before;
  return VecCopy(solver->change, trial);
}

// Follows u in time with ever longer steps (pseudo-transient continuation). That keeps what the equation conserves, and
// finds a steady state from further away than Newton's method does.
static PetscErrorCode solve_by_relaxing(Solver *solver, Vec u, bool *solved) {
  const double slowest = diffusion_slowest_rate(solver->space);
  double shift = 100 * slowest, size, misfit;
  SCOPED(Vec) trial = NULL;
  SCOPED(Vec) next = NULL;
  PetscCall(VecDuplicate(u, &trial));
  PetscCall(VecDuplicate(u, &next));
  PetscCall(find_residual(solver, u, solver->residual));
  solver->linear.relative = 1e-8;
  *solved = false;
  for (int step = 0; step < MOST_PSEUDO_STEPS && !*solved && shift < 1e30 * slowest; step++) {
    PetscCall(set_goals(solver, u));
    PetscCall(try_pseudo_step(solver, u, shift, trial, next, &size, &misfit));
    // A step covers only slowest / (shift + slowest) of the slowest mode's way to the steady state.
    *solved = size * (1 + shift / slowest) <= 10 * solver->linear.goal;
    if (misfit <= 0.5 || *solved) {
      PetscCall(VecCopy(trial, u));
      PetscCall(VecCopy(next, solver->residual));
    }
    shift = fmax(shift * (misfit < 0.1 ? 0.2 : misfit <= 0.5 ? 0.7 : 4), 1e-2 * slowest);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode choose_and_solve(Solver *solver, Vec u, DiffusionSteadyVerdict *verdict) {
  const DiffusionSpace *space = solver->space;
  bool solved = false, may_conserve = false;
  for (int s = 0; s < space->species; s++)
    may_conserve |= space->species > 1 && !space->anchored[s] && !solver->linear.floats[s];
  if (!may_conserve)
    PetscCall(space->terms->nonlinear ? solve_by_newton(solver, u, &solved) : solve_linear(solver, u, &solved));
  const bool relaxes = !solved && (may_conserve || space->terms->nonlinear);
  if (relaxes) PetscCall(solve_by_relaxing(solver, u, &solved));
  *verdict = solved ? STEADY_SOLVED : relaxes ? STEADY_NOT_FOUND : STEADY_SINGULAR;
  return PETSC_SUCCESS;
}

// The means of `initial`, which floating species are to have.
static PetscErrorCode find_means(Solver *solver) {
  double volume;
  PetscCall(solver->space->type->initial(solver->space, solver->change));
  PetscCall(diffusion_integrals(solver->space, solver->change, solver->means, &volume));
  for (int s = 0; s < solver->space->species; s++) solver->means[s] /= volume;
  return PETSC_SUCCESS;
}

static PetscErrorCode restore_means(Solver *solver, Vec u, double *imbalance) {
  const int count = solver->space->species;
  double integrals[MAX_SPECIES], volume, *values;
  PetscInt size;
  PetscCall(diffusion_integrals(solver->space, u, integrals, &volume));
  PetscCall(VecGetLocalSize(u, &size));
  PetscCall(VecGetArray(u, &values));
  for (int s = 0; s < count; s++) {
    const double excess = solver->linear.floats[s] ? integrals[s] / volume - solver->means[s] : 0;
    imbalance[s] = solver->linear.pull * excess * volume;
    for (PetscInt i = s; i < size; i += count) values[i] -= excess;
  }
  return VecRestoreArray(u, &values);
}

static void scoped_Solver(Solver *solver) {
  diffusion_linear_destroy(&solver->linear);
  (void)VecDestroy(&solver->residual);
  (void)VecDestroy(&solver->change);
}

PetscErrorCode diffusion_steady_solve(DiffusionSpace *space, double goal, Vec u, DiffusionSteadyOutcome *outcome) {
  SCOPED(Solver) solver = {space, {space, .may_fall_back = true}, goal};
  bool closed;
  PetscCall(VecDuplicate(u, &solver.residual));
  PetscCall(VecDuplicate(u, &solver.change));
  PetscCall(diffusion_find_null_space(&solver.linear, &closed));
  if (solver.linear.pull > 0) PetscCall(find_means(&solver));
  PetscCall(space->type->impose(space, 0, false, u));
  PetscCall(find_residual(&solver, u, solver.residual));
  PetscCall(diffusion_check_residual(space, solver.residual, "for the first guess; give another as initial"));
  PetscCall(choose_and_solve(&solver, u, &outcome->verdict));
  PetscCall(space->type->impose(space, 0, false, u));
  *outcome = (DiffusionSteadyOutcome){outcome->verdict, solver.linear.iterations, solver.newton_iterations,
                                      .fell_back = solver.linear.direct && !space->settings->direct,
                                      .floats = solver.linear.pull > 0};
  return outcome->floats ? restore_means(&solver, u, outcome->imbalance) : PETSC_SUCCESS;
}

PetscErrorCode diffusion_steady_guess(const FoveaSetup *setup, DiffusionSpace *space, Vec u) {
  FoveaSetup coarser = *setup;
  double *knob = &coarser.rung.knobs[KNOB_SPACE];
  SCOPED_SPACE DiffusionSpace *coarse = NULL;
  SCOPED(Vec) solution = NULL;
  DiffusionSteadyOutcome outcome;
  if (space->type->coarser) *knob = space->type->coarser(space->settings, *knob);
  if (*knob == setup->rung.knobs[KNOB_SPACE]) return PETSC_SUCCESS;
  PetscCall(diffusion_space_create(&coarser, space->terms, &coarse));
  PetscCall(VecDuplicate(coarse->volumes, &solution));
  PetscCall(VecZeroEntries(solution));
  PetscCall(diffusion_steady_guess(&coarser, coarse, solution));
  PetscCall(diffusion_steady_solve(coarse, 0, solution, &outcome));
  return outcome.verdict == STEADY_SOLVED ? space->type->prolong(coarse, solution, space, u) : PETSC_SUCCESS;
}
