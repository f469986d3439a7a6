// Hands the typed equations to a TS.
#include "models/ode/state.h"

#include <math.h>
#include <string.h>

static PetscErrorCode collect(const FoveaInput *input, const char *section, FoveaFormulas *list) {
  list->count = fovea_input_count(input, "%s", section);
  PetscCall(PetscMalloc1(list->count, &list->formulas));
  for (int i = 0; i < list->count; i++) {
    const char *name = fovea_input_name(input, section, i);
    const bool is_section = fovea_input_is_section(input, "%s.%s", section, name);
    list->formulas[i] = fovea_input_formula(input, "%s.%s%s", section, name, is_section ? ".when" : "");
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ode_problem_create(const Settings *settings, Problem *problem) {
  FoveaEquations equations = {.origin = settings->start, .backward = settings->end < settings->start};
  PetscCall(collect(settings->input, "equations", &equations.rates));
  PetscCall(collect(settings->input, "definitions", &equations.definitions));
  PetscCall(collect(settings->input, "events", &equations.watches));
  *problem = (Problem){fovea_system_create(&equations), settings->unknowns};
  ode_problem_find_piece(problem, settings->span);
  PetscCall(PetscFree(equations.rates.formulas));
  PetscCall(PetscFree(equations.definitions.formulas));
  return PetscFree(equations.watches.formulas);
}

// Breaks often come in close pairs, as the ends of a dose do, so the looks crowd behind the last one.
void ode_problem_find_piece(Problem *problem, double span) {
  enum { LOOKS_OVER_SPAN = 4096 };
  const double start = problem->piece_start;
  const KinkLine line = system_kink_line(problem->system);
  const KinkScan scan = {start, span, 1 + (int64_t)(LOOKS_OVER_SPAN * (1 - start / span)), .finest = 1e-9 * span};
  Kink kink;
  problem->piece_end = kink_next(&line, scan, start, &kink) ? kink.before : INFINITY;
}

static double within_piece(const Problem *problem, double t) {
  return t < problem->piece_start ? problem->piece_start : t > problem->piece_end ? problem->piece_end : t;
}

void ode_problem_rates(void *context, double t, const double *u, double *f) {
  const Problem *problem = context;
  fovea_system_rates(problem->system, within_piece(problem, t), u, f);
}

static void series(void *context, double t, const double *u, double scale, int order, double *terms) {
  const Problem *problem = context;
  fovea_system_series(problem->system, within_piece(problem, t), u, scale, order, terms);
}

static void dense_jacobian(void *context, double t, const double *u, double *matrix) {
  const Problem *problem = context;
  const FoveaPattern *pattern = fovea_system_pattern(problem->system);
  const double *entries = fovea_system_jacobian(problem->system, within_piece(problem, t), u);
  const size_t n = problem->unknowns;
  memset(matrix, 0, n * n * sizeof(double));
  for (size_t i = 0; i < n; i++)
    for (int k = pattern->starts[i]; k < pattern->starts[i + 1]; k++) matrix[i * n + pattern->columns[k]] = entries[k];
}

// The matrix has the pattern's entries in the same order, and also any diagonal entry that the pattern lacks.
static PetscErrorCode sparse_jacobian(TS ts, PetscReal t, Vec solution, Mat matrix, Mat same, void *context) {
  const Problem *problem = context;
  const FoveaPattern *pattern = fovea_system_pattern(problem->system);
  const double *u;
  double *values;
  (void)ts, (void)same;
  PetscCall(VecGetArrayRead(solution, &u));
  const double *entries = fovea_system_jacobian(problem->system, within_piece(problem, t), u);
  PetscCall(VecRestoreArrayRead(solution, &u));
  PetscCall(MatSeqAIJGetArray(matrix, &values));
  for (int i = 0, next = 0; i < problem->unknowns; i++) {
    int k = pattern->starts[i];
    while (k < pattern->starts[i + 1] && pattern->columns[k] < i) values[next++] = entries[k++];
    if (k == pattern->starts[i + 1] || pattern->columns[k] > i) values[next++] = 0;
    while (k < pattern->starts[i + 1]) values[next++] = entries[k++];
  }
  return MatSeqAIJRestoreArray(matrix, &values);
}

static PetscErrorCode set_sparse_jacobian(Problem *problem, TS ts) {
  const FoveaPattern *pattern = fovea_system_pattern(problem->system);
  const int n = problem->unknowns;
  PetscInt *lengths;
  Mat matrix;
  PetscCall(PetscMalloc1(n, &lengths));
  for (int i = 0; i < n; i++) lengths[i] = PetscMin(pattern->starts[i + 1] - pattern->starts[i] + 1, n);
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, lengths, &matrix));
  PetscCall(PetscFree(lengths));
  for (int i = 0; i < n; i++) {
    for (int k = pattern->starts[i]; k < pattern->starts[i + 1]; k++)
      PetscCall(MatSetValue(matrix, i, pattern->columns[k], 0, INSERT_VALUES));
    PetscCall(MatSetValue(matrix, i, i, 0, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(TSSetRHSJacobian(ts, matrix, matrix, sparse_jacobian, problem));
  return MatDestroy(&matrix);
}

// For PETSc's own checks and monitors; the steppers call the rates directly.
static PetscErrorCode rates_of_vectors(TS ts, PetscReal t, Vec solution, Vec rates, void *context) {
  const double *u;
  double *f;
  (void)ts;
  PetscCall(VecGetArrayRead(solution, &u));
  PetscCall(VecGetArrayWrite(rates, &f));
  ode_problem_rates(context, t, u, f);
  PetscCall(VecRestoreArrayWrite(rates, &f));
  return VecRestoreArrayRead(solution, &u);
}

PetscErrorCode ode_problem_create_ts(Problem *problem, const Settings *settings, const IvpMethod *method,
                                     const IvpControl *control, void (*rates)(void *, double, const double *, double *),
                                     Vec solution, TS *ts) {
  IvpProblem callbacks = {problem, .rates = rates, .series = series};
  const double n = problem->unknowns;
  PetscCall(TSCreate(PETSC_COMM_SELF, ts));
  PetscCall(TSSetSolution(*ts, solution));
  PetscCall(TSSetRHSFunction(*ts, NULL, rates_of_vectors, problem));
  PetscCall(TSSetErrorIfStepFails(*ts, PETSC_FALSE));
  if (!ivp_method_is_explicit(method) || method->kind == IVP_PADE) {
    const FoveaPattern *pattern = fovea_system_pattern(problem->system);
    const bool is_small = n <= 24 || (n <= 300 && pattern->starts[problem->unknowns] > 0.3 * n * n);
    callbacks.linear = pattern->constant;
    problem->is_sparse = settings->jacobian == JACOBIAN_AUTO ? !is_small : settings->jacobian == JACOBIAN_SPARSE;
    if (problem->is_sparse)
      PetscCall(set_sparse_jacobian(problem, *ts));
    else
      callbacks.dense_jacobian = dense_jacobian;
  }
  return ivp_configure(*ts, method, &callbacks, control);
}
