#include "models/ode/solution.h"

#include "models/ode/table.h"

static PetscErrorCode create_stepper(OdeSolution *solution) {
  const OdeSettings *settings = solution->settings;
  const double *knobs = solution->rung.knobs, first_step = fovea_input_real(settings->input, "solver.first_step");
  const IvpControl control = {settings->fixed, isnan(first_step) ? 0 : first_step, settings->max_step,
                              .check_stiffness = true, .persist_dense = true};
  PetscBool overridden[2];
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_type", &overridden[0]));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_ivp_method", &overridden[1]));
  PetscCheck(!overridden[0] && !overridden[1], solution->comm, PETSC_ERR_USER_INPUT,
             "a PETSc option cannot choose the method here; write solver.stepper=NAME");
  PetscCall(ode_create_ts(&solution->equation, settings, &settings->method, &control, ode_rates, solution->end,
                          &solution->ts));
  PetscCall(settings->fixed ? TSSetTimeStep(solution->ts, knobs[KNOB_STEP])
                            : TSSetTolerances(solution->ts, knobs[KNOB_ATOL], NULL, knobs[KNOB_RTOL], NULL));
  PetscCall(TSSetFromOptions(solution->ts));
  PetscCallMPI(MPI_Comm_rank(solution->comm, &solution->rank));
  if (solution->rank > 0) PetscCall(TSMonitorCancel(solution->ts)); // the ranks' steps are all the same
  solution->status = ivp_status(solution->ts);
  return TSSetUp(solution->ts);
}

PetscErrorCode ode_solution_create(const FoveaSetup *setup, OdeSolution *solution) {
  const OdeSettings *settings = setup->settings;
  const int n = settings->unknowns;
  *solution = (OdeSolution){setup->comm, settings, setup->rung};
  PetscCall(PetscCalloc2(n, &solution->u, n, &solution->u_between));
  for (int i = 0; i < n; i++)
    solution->u[i] = fovea_input_real(settings->input, "initial.%s", unknown_name(settings, i));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, solution->u, &solution->end));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, solution->u_between, &solution->between));
  PetscCall(ode_equation_create(setup->comm, settings, solution->u, &solution->equation));
  return create_stepper(solution);
}

void ode_solution_free(OdeSolution *solution) {
  (void)TSDestroy(&solution->ts);
  (void)VecDestroy(&solution->end);
  (void)VecDestroy(&solution->between);
  system_free(solution->equation.system);
  (void)PetscFree2(solution->u, solution->u_between);
}

// Moves on to the piece that the next step lies in, and gives the time that the step may not pass.
static PetscErrorCode find_limit(OdeSolution *solution, double *limit) {
  OdeEquation *equation = &solution->equation;
  const double reached = solution->reached, span = solution->settings->span, close = 1 + 16 * DBL_EPSILON;
  for (int tries = 0; equation->piece_end <= reached * close + 1e-250 && equation->piece_end * close < span; tries++) {
    // Rounding can flip a comparison back and forth over neighbouring doubles. After a few flips, pass them all.
    equation->piece_start = tries < 8 ? nextafter(equation->piece_end, INFINITY) : reached * close * close + 1e-249;
    ode_find_piece(equation, span);
    PetscCall(TSRestartStep(solution->ts));
  }
  *limit = equation->piece_end * close < span ? equation->piece_end : span;
  return PETSC_SUCCESS;
}

PetscErrorCode ode_solution_step(OdeSolution *solution, const double *sizes) {
  TS ts = solution->ts;
  TSConvergedReason reason;
  double limit = 0;
  PetscCall(find_limit(solution, &limit));
  if (solution->status->steps == 0) PetscCall(TSMonitor(ts, 0, 0, solution->end));
  PetscCall(TSSetMaxTime(ts, limit));
  PetscCall(TSStep(ts));
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (reason < 0) return ode_explain_failure(solution, sizes, reason);
  PetscCall(TSGetTime(ts, &solution->stepped_to));
  solution->reached = solution->stepped_to;
  return TSMonitor(ts, (PetscInt)solution->status->steps, solution->reached, solution->end);
}

PetscErrorCode ode_solution_at(OdeSolution *solution, double t, const double **values) {
  *values = t < solution->stepped_to ? solution->u_between : solution->u;
  return t < solution->stepped_to ? TSInterpolate(solution->ts, t, solution->between) : PETSC_SUCCESS;
}

PetscErrorCode ode_solution_persist(OdeSolution *solution, FoveaStore *store) {
  const OdeSettings *settings = solution->settings;
  const Archive archive = store_archive(store, "stepper");
  PetscCall(fovea_store_real(store, "stepped_to", &solution->stepped_to));
  PetscCall(fovea_store_real(store, "reached", &solution->reached));
  PetscCall(fovea_store_real(store, "piece_start", &solution->equation.piece_start));
  PetscCheck(solution->reached <= settings->span, solution->comm, PETSC_ERR_USER_INPUT,
             "end_time: the run has already stepped to t = %.15g; give a later end, or start a new run",
             clock_time(settings, solution->reached));
  if (archive.loading) ode_find_piece(&solution->equation, settings->span);
  PetscCall(ode_store_list(store, "u", settings->unknowns, solution->u));
  return ivp_persist(solution->ts, &archive);
}
