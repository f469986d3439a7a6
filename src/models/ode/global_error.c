// Polynomials P through blocks of the computed values solve the neighbouring problem z' = f(t, z) + P' - f(t, P)
// exactly. The same method on the same steps makes nearly the same error there, where it can be seen. Taking that off
// the solution raises its order, and the corrected values give a closer neighbour for the next sweep.
#include "models/ode/trajectory.h"
#include "numerics/approximation/lagrange.h"

// The polynomials need a degree above the order that the last sweep reaches. Both the margin and the cap, beyond which
// polynomials on even steps magnify rounding error, are empirical.
enum { DEGREE_MARGIN = 3, MOST_DEGREE = 12 };

SCOPED_CLASS(TS)

typedef struct {
  OdeEquation equation;          // first, since the steppers call back with its address
  const OdeTable *steps, *table; // the first solution, and the one that P passes through
  int degree;
  int64_t first; // row of the block in use
  double *curve, *slope, *rates;
} Neighbour;

// The last block reaches back into the one before it.
static void select_block(Neighbour *neighbour, int64_t step) {
  neighbour->first = PetscMin(step - step % neighbour->degree, neighbour->table->rows - 1 - neighbour->degree);
}

static void evaluate_curve(Neighbour *neighbour, double t) {
  const int n = neighbour->equation.unknowns, count = neighbour->degree + 1;
  const double *start = table_row(neighbour->table, neighbour->first), *base = start + 1;
  // Times are in a unit near the block's length, so that their products stay in range. A power of 2 scales exactly.
  const double scale = ldexp(1, -ilogb(*table_row(neighbour->table, neighbour->first + count - 1) - *start));
  double nodes[MOST_DEGREE + 1], weights[MOST_DEGREE + 1][2];
  for (int j = 0; j < count; j++) nodes[j] = scale * *table_row(neighbour->table, neighbour->first + j);
  for (int j = 1; j < count; j++) lagrange_taylor(count, nodes, j, scale * t, 2, weights[j]);
  for (int i = 0; i < n; i++) {
    double value = 0, slope = 0;
    for (int j = 1; j < count; j++) {
      const double change = table_row(neighbour->table, neighbour->first + j)[1 + i] - base[i];
      value += weights[j][0] * change;
      slope += weights[j][1] * change;
    }
    neighbour->curve[i] = base[i] + value;
    neighbour->slope[i] = scale * slope;
  }
}

static void neighbour_rates(void *context, double t, const double *z, double *f) {
  Neighbour *neighbour = context;
  evaluate_curve(neighbour, t);
  ode_rates(context, t, neighbour->curve, neighbour->rates);
  ode_rates(context, t, z, f);
  for (int i = 0; i < neighbour->equation.unknowns; i++) f[i] = f[i] - neighbour->rates[i] + neighbour->slope[i];
}

// Fills `better` with the first solution less the error seen on the neighbour. Clears `solved` if a step fails.
static PetscErrorCode sweep(OdeSolution *solution, Neighbour *neighbour, OdeTable *better, bool *solved) {
  IvpMethod method = solution->settings->method;
  const bool is_one_step = method.kind == IVP_RUNGE_KUTTA || method.kind == IVP_PADE;
  double *z = solution->u_between;
  SCOPED(TS) ts = NULL;
  method.doubling = solution->status->doubling;
  memcpy(z, table_row(neighbour->steps, 0) + 1, neighbour->equation.unknowns * sizeof(double));
  PetscCall(ode_create_ts(&neighbour->equation, solution->settings, &method, &(IvpControl){.fixed = true},
                          neighbour_rates, solution->between, &ts));
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  for (int64_t row = 1; row < better->rows && reason >= 0; row++) {
    const double *known = table_row(neighbour->table, row), *first = table_row(neighbour->steps, row);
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

// Moves to the block that holds t, looking on from `step`.
static void evaluate_at(Neighbour *neighbour, double t, int64_t *step) {
  while (*step + 2 < neighbour->table->rows && *table_row(neighbour->table, *step + 1) < t) ++*step;
  select_block(neighbour, *step);
  evaluate_curve(neighbour, t);
}

static void correct_table(Neighbour *neighbour, OdeTable *table) {
  const int n = neighbour->equation.unknowns;
  for (int64_t row = 0, step = 0; row < table->rows; row++) {
    evaluate_at(neighbour, *table_row(table, row), &step);
    memcpy(table_row(table, row) + table->width - n, neighbour->curve, n * sizeof(double));
  }
}

static void measure(const OdeTable *answer, const OdeTable *better, const double *scales, OdeGlobalError *error) {
  error->largest = 0;
  for (int64_t row = 0; row < answer->rows; row++) {
    for (int i = 0; i < answer->width - 1; i++) {
      error->final[i] = table_row(answer, row)[1 + i] - table_row(better, row)[1 + i];
      error->largest = fmax(error->largest, fabs(error->final[i]) / scales[i]);
    }
  }
}

PetscErrorCode ode_estimate_and_correct(OdeSolution *solution, OdeTrajectory *trajectory, double *final,
                                        OdeGlobalError *error) {
  const OdeTable *steps = &trajectory->steps;
  const int order = solution->settings->method.order, sweeps = solution->settings->corrections + 1;
  const size_t n = trajectory->unknowns, count = steps->rows * steps->width;
  const int degree = (int)PetscMin(PetscMin(sweeps * order + DEGREE_MARGIN, MOST_DEGREE), steps->rows - 1);
  SCOPED_MEMORY double *memory = NULL;
  if (degree <= order) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(3 * n + 2 * count, &memory));
  Neighbour neighbour = {solution->equation, steps, steps, degree, .curve = memory, memory + n, memory + 2 * n};
  neighbour.equation.piece_start = 0;
  OdeTable tables[] = {*steps, *steps};
  for (int k = 0; k < 2; k++)
    tables[k].values = memcpy(memory + 3 * n + k * count, steps->values, count * sizeof(double));
  for (int k = 0; k < sweeps; k++) {
    bool solved = false;
    neighbour.table = &tables[k % 2];
    PetscCall(sweep(solution, &neighbour, &tables[1 - k % 2], &solved));
    if (!solved) return PETSC_SUCCESS;
  }
  measure(neighbour.table, &tables[sweeps % 2], ode_error_scales(trajectory), error);
  if (sweeps == 1) return PETSC_SUCCESS;
  correct_table(&neighbour, &trajectory->output.table);
  correct_table(&neighbour, &trajectory->probes.table);
  correct_table(&neighbour, &trajectory->every_step);
  correct_table(&neighbour, &trajectory->trace);
  evaluate_at(&neighbour, solution->reached, &(int64_t){0});
  memcpy(final, neighbour.curve, n * sizeof(double));
  return PETSC_SUCCESS;
}
