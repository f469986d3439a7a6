#include "models/ode/equation.h"

#include "base/scoped.h"

// The formulas under a section go to `room`.
static FormulaList collect(const FoveaInput *input, const char *section, const FoveaFormula **room) {
  const FormulaList list = {fovea_input_count(input, "%s", section), room};
  for (int i = 0; i < list.count; i++) {
    const char *name = fovea_input_name(input, section, i);
    const bool is_section = fovea_input_is_section(input, "%s.%s", section, name);
    room[i] = fovea_input_formula(input, "%s.%s%s", section, name, is_section ? ".when" : "");
  }
  return list;
}

PetscErrorCode ode_equation_create(MPI_Comm comm, const OdeSettings *settings, const double *u0,
                                   OdeEquation *equation) {
  const FoveaInput *input = settings->input;
  const int n = settings->unknowns, definitions = fovea_input_count(input, "definitions");
  SCOPED_MEMORY const FoveaFormula **room = NULL;
  SCOPED_MEMORY double *f = NULL;
  PetscCall(PetscMalloc1(n + definitions + settings->events, &room));
  PetscCall(PetscMalloc1(n, &f));
  const SystemEquations formulas = {collect(input, "equations", room), collect(input, "definitions", room + n),
                                    collect(input, "events", room + n + definitions), settings->start,
                                    .backward = settings->end < settings->start};
  *equation = (OdeEquation){system_create(&formulas), n};
  ode_find_piece(equation, settings->span);
  ode_rates(equation, 0, u0, f);
  for (int i = 0; i < n; i++)
    PetscCheck(isfinite(f[i]), comm, PETSC_ERR_USER_INPUT,
               "equations.%s: has no finite value at the start; look for a division by zero, or a root or logarithm of "
               "a negative number, and move start_time off a singular point",
               unknown_name(settings, i));
  PetscCheck(settings->method.kind != IVP_PADE || system_pattern(equation->system)->constant, comm,
             PETSC_ERR_USER_INPUT,
             "solver.stepper: %s needs linear equations with constant coefficients; use gaussN or radau-iiaN, which "
             "give the approximants N over N and N - 1 over N",
             settings->method.integrator.name);
  return PETSC_SUCCESS;
}

// Breaks often come in close pairs, as the ends of a dose do, so the strides start short behind the last one. The
// system gives no switches to follow: a pulse that begins and ends within one stride is missed.
void ode_find_piece(OdeEquation *equation, double span) {
  const KinkLine line = system_kink_line(equation->system);
  KinkScan scan = {.to = equation->piece_start, .looks = 1};
  Kink kink = {INFINITY};
  for (double stride = 1e-9 * span; line.count > 0 && scan.to < span; stride = fmin(1.5 * stride, span / 4096)) {
    scan.from = scan.to;
    scan.to = fmin(scan.from + stride, span);
    if (kink_next(&line, scan, scan.from, &kink)) break;
  }
  equation->piece_end = kink.before;
}

static double within_piece(const OdeEquation *equation, double t) {
  return t < equation->piece_start ? equation->piece_start : t > equation->piece_end ? equation->piece_end : t;
}

void ode_rates(void *context, double t, const double *u, double *f) {
  const OdeEquation *equation = context;
  system_rates(equation->system, within_piece(equation, t), u, f);
}

static void series(void *context, double t, const double *u, double scale, int order, double *terms) {
  const OdeEquation *equation = context;
  system_series(equation->system, within_piece(equation, t), u, scale, order, terms);
}

static void dense_jacobian(void *context, double t, const double *u, double *matrix) {
  const OdeEquation *equation = context;
  const SystemPattern *pattern = system_pattern(equation->system);
  const double *entries = system_jacobian(equation->system, within_piece(equation, t), u);
  const size_t n = equation->unknowns;
  memset(matrix, 0, n * n * sizeof(double));
  for (size_t i = 0; i < n; i++)
    for (int k = pattern->starts[i]; k < pattern->starts[i + 1]; k++) matrix[i * n + pattern->columns[k]] = entries[k];
}

// The matrix has the pattern's entries in the same order, and also any diagonal entry that the pattern lacks.
static PetscErrorCode sparse_jacobian(TS ts, PetscReal t, Vec solution, Mat matrix, Mat same, void *context) {
  const OdeEquation *equation = context;
  const SystemPattern *pattern = system_pattern(equation->system);
  const double *u;
  double *values;
  (void)ts, (void)same;
  PetscCall(VecGetArrayRead(solution, &u));
  const double *entries = system_jacobian(equation->system, within_piece(equation, t), u);
  PetscCall(VecRestoreArrayRead(solution, &u));
  PetscCall(MatSeqAIJGetArray(matrix, &values));
  for (int i = 0, next = 0; i < equation->unknowns; i++) {
    int k = pattern->starts[i];
    while (k < pattern->starts[i + 1] && pattern->columns[k] < i) values[next++] = entries[k++];
    if (k == pattern->starts[i + 1] || pattern->columns[k] > i) values[next++] = 0;
    while (k < pattern->starts[i + 1]) values[next++] = entries[k++];
  }
  return MatSeqAIJRestoreArray(matrix, &values);
}

static PetscErrorCode set_sparse_jacobian(OdeEquation *equation, TS ts) {
  const SystemPattern *pattern = system_pattern(equation->system);
  const int n = equation->unknowns;
  SCOPED_MEMORY PetscInt *lengths = NULL;
  SCOPED(Mat) matrix = NULL;
  PetscCall(PetscMalloc1(n, &lengths));
  for (int i = 0; i < n; i++) lengths[i] = PetscMin(pattern->starts[i + 1] - pattern->starts[i] + 1, n);
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 0, lengths, &matrix));
  for (int i = 0; i < n; i++) {
    for (int k = pattern->starts[i]; k < pattern->starts[i + 1]; k++)
      PetscCall(MatSetValue(matrix, i, pattern->columns[k], 0, INSERT_VALUES));
    PetscCall(MatSetValue(matrix, i, i, 0, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return TSSetRHSJacobian(ts, matrix, matrix, sparse_jacobian, equation);
}

// For PETSc's own checks and monitors; the steppers call the rates directly.
static PetscErrorCode rates_of_vectors(TS ts, PetscReal t, Vec solution, Vec rates, void *context) {
  const double *u;
  double *f;
  (void)ts;
  PetscCall(VecGetArrayRead(solution, &u));
  PetscCall(VecGetArrayWrite(rates, &f));
  ode_rates(context, t, u, f);
  PetscCall(VecRestoreArrayWrite(rates, &f));
  return VecRestoreArrayRead(solution, &u);
}

PetscErrorCode ode_create_ts(OdeEquation *equation, const OdeSettings *settings, const IvpMethod *method,
                             const IvpControl *control, OdeRates *rates, Vec solution, TS *ts) {
  IvpProblem callbacks = {equation, .rates = rates, .series = series};
  const double n = equation->unknowns;
  PetscCall(TSCreate(PETSC_COMM_SELF, ts));
  PetscCall(TSSetSolution(*ts, solution));
  PetscCall(TSSetRHSFunction(*ts, NULL, rates_of_vectors, equation));
  PetscCall(TSSetErrorIfStepFails(*ts, PETSC_FALSE));
  if (!ivp_method_is_explicit(method) || method->kind == IVP_PADE) {
    const SystemPattern *pattern = system_pattern(equation->system);
    // Empirical: up to these sizes and from this share of entries, a dense LU is the faster.
    const bool is_small = n <= 24 || (n <= 300 && pattern->starts[equation->unknowns] > 0.3 * n * n);
    callbacks.linear = pattern->constant;
    equation->is_sparse = settings->jacobian == JACOBIAN_AUTO ? !is_small : settings->jacobian == JACOBIAN_SPARSE;
    if (equation->is_sparse)
      PetscCall(set_sparse_jacobian(equation, *ts));
    else
      callbacks.dense_jacobian = dense_jacobian;
  }
  return ivp_configure(*ts, method, &callbacks, control);
}
