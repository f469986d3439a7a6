// Zadunaisky's estimate of the global error (Numerische Mathematik 27, 1976), and deferred correction by it.
//
// Polynomials P through blocks of the computed values solve the neighbouring problem z' = f(t, z) + P' - f(t, P)
// exactly. The same method on the same steps makes nearly the same error there, where it can be seen. Taking that off
// the solution raises its order, and the corrected values give a closer neighbour for the next sweep.
#include "models/ode/state.h"
#include "numerics/integrators/ts/interpolation.h"

#include <math.h>
#include <string.h>

enum { MOST_DEGREE = 12 };

typedef struct {
  Problem problem; // first, since the steppers call back with its address
  const Table *table;
  int degree;
  int64_t first; // row of the block in use
  double *curve, *slope, *rates;
} Neighbour;

// The last block reaches back into the one before it.
static void select_block(Neighbour *neighbour, int64_t step) {
  neighbour->first = PetscMin(step - step % neighbour->degree, neighbour->table->rows - 1 - neighbour->degree);
}

static void evaluate_curve(Neighbour *neighbour, double t) {
  const int n = neighbour->problem.unknowns, count = neighbour->degree + 1;
  const double *base = table_row(neighbour->table, neighbour->first) + 1;
  double nodes[MOST_DEGREE + 1], weights[MOST_DEGREE + 1], slopes[MOST_DEGREE + 1];
  for (int j = 0; j < count; j++) nodes[j] = *table_row(neighbour->table, neighbour->first + j);
  ivp_interpolation_slopes(count, nodes, t, weights, slopes);
  for (int i = 0; i < n; i++) {
    double value = 0, slope = 0;
    for (int j = 1; j < count; j++) {
      const double change = table_row(neighbour->table, neighbour->first + j)[1 + i] - base[i];
      value += weights[j] * change;
      slope += slopes[j] * change;
    }
    neighbour->curve[i] = base[i] + value;
    neighbour->slope[i] = slope;
  }
}

static void neighbour_rates(void *context, double t, const double *z, double *f) {
  Neighbour *neighbour = context;
  evaluate_curve(neighbour, t);
  ode_problem_rates(context, t, neighbour->curve, neighbour->rates);
  ode_problem_rates(context, t, z, f);
  for (int i = 0; i < neighbour->problem.unknowns; i++) f[i] = f[i] - neighbour->rates[i] + neighbour->slope[i];
}

// Fills `better` with the first solution less the error seen on the neighbour. Clears `solved` if a step fails.
static PetscErrorCode follow(const State *state, Neighbour *neighbour, TS ts, const double *z, Table *better,
                             bool *solved) {
  const bool is_one_step = state->settings->method.kind == IVP_RUNGE_KUTTA || state->settings->method.kind == IVP_PADE;
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  for (int64_t row = 1; row < better->rows && reason >= 0; row++) {
    const double *known = table_row(neighbour->table, row), *first = table_row(&state->steps, row);
    select_block(neighbour, row - 1);
    if (is_one_step && (row - 1) % neighbour->degree == 0) PetscCall(TSRestartStep(ts)); // the defect jumps
    PetscCall(TSSetTimeStep(ts, known[0] - *table_row(neighbour->table, row - 1)));
    PetscCall(TSSetMaxTime(ts, known[0]));
    PetscCall(TSStep(ts));
    PetscCall(TSSetTime(ts, known[0]));
    PetscCall(TSGetConvergedReason(ts, &reason));
    for (int k = 1; k < better->width; k++) table_row(better, row)[k] = first[k] - (z[k - 1] - known[k]);
  }
  *solved = reason >= 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode sweep(State *state, Neighbour *neighbour, Table *better, bool *solved) {
  IvpMethod method = state->settings->method;
  TS ts;
  method.doubling = state->status->doubling;
  memcpy(state->u_between, table_row(&state->steps, 0) + 1, state->settings->unknowns * sizeof(double));
  PetscCall(ode_problem_create_ts(&neighbour->problem, state->settings, &method, &(IvpControl){.fixed = true},
                                  neighbour_rates, state->between, &ts));
  const PetscErrorCode failure = follow(state, neighbour, ts, state->u_between, better, solved);
  PetscCall(TSDestroy(&ts));
  return failure;
}

// Moves to the block that holds t, looking on from `step`.
static void evaluate_at(Neighbour *neighbour, double t, int64_t *step) {
  while (*step + 2 < neighbour->table->rows && *table_row(neighbour->table, *step + 1) < t) ++*step;
  select_block(neighbour, *step);
  evaluate_curve(neighbour, t);
}

static void replace_answer(State *state, Neighbour *neighbour) {
  Table *const tables[] = {&state->output.table, &state->probes.table, &state->every_step, &state->trace};
  const int n = state->settings->unknowns;
  for (int k = 0; k < 4; k++) {
    for (int64_t row = 0, step = 0; row < tables[k]->rows; row++) {
      evaluate_at(neighbour, *table_row(tables[k], row), &step);
      memcpy(table_row(tables[k], row) + tables[k]->width - n, neighbour->curve, n * sizeof(double));
    }
  }
  evaluate_at(neighbour, state->reached, &(int64_t){0});
  memcpy(state->values, neighbour->curve, n * sizeof(double));
}

static void measure(State *state, const Table *answer, const Table *better) {
  const double *scales = ode_error_scales(state);
  state->estimate = 0;
  for (int64_t row = 0; row < answer->rows; row++) {
    for (int i = 0; i < state->settings->unknowns; i++) {
      state->final_errors[i] = table_row(answer, row)[1 + i] - table_row(better, row)[1 + i];
      state->estimate = fmax(state->estimate, fabs(state->final_errors[i]) / scales[i]);
    }
  }
}

static PetscErrorCode run_sweeps(State *state, Neighbour *neighbour, Table tables[2]) {
  bool solved = true;
  int k = 0;
  for (; k <= state->settings->corrections && solved; k++) {
    neighbour->table = &tables[k % 2];
    PetscCall(sweep(state, neighbour, &tables[1 - k % 2], &solved));
  }
  if (!solved) return PETSC_SUCCESS;
  measure(state, neighbour->table, &tables[k % 2]);
  if (state->settings->corrections > 0) replace_answer(state, neighbour);
  return PETSC_SUCCESS;
}

// Leaves the estimate NaN if there are too few steps for the polynomials, or the neighbour cannot be solved.
PetscErrorCode ode_estimate_and_correct(State *state) {
  const int n = state->settings->unknowns, order = state->settings->method.order;
  const size_t count = state->steps.rows * state->steps.width;
  Neighbour neighbour = {state->problem,
                         .degree = PetscMin((state->settings->corrections + 1) * order + 3, MOST_DEGREE)};
  Table tables[] = {state->steps, state->steps};
  neighbour.degree = (int)PetscMin(neighbour.degree, state->steps.rows - 1);
  if (neighbour.degree <= order) return PETSC_SUCCESS;
  neighbour.problem.piece_start = 0;
  PetscCall(PetscMalloc5(count, &tables[0].values, count, &tables[1].values, n, &neighbour.curve, n, &neighbour.slope,
                         n, &neighbour.rates));
  for (int k = 0; k < 2; k++) memcpy(tables[k].values, state->steps.values, count * sizeof(double));
  const PetscErrorCode failure = run_sweeps(state, &neighbour, tables);
  PetscCall(PetscFree5(tables[0].values, tables[1].values, neighbour.curve, neighbour.slope, neighbour.rates));
  return failure;
}
