#include "models/common/domain.h"
#include "models/delay/settings.h"

enum { DEGREE_ON_A_FIXED_MESH = 4, SHISHKIN_CELLS = 1024 };
static const double default_accuracy = 1e-8;

const FoveaKey delay_keys[] = {
    {"epsilon", FOVEA_KEY_REAL,
     "The diffusion coefficient in -epsilon u_i'' + a_i u_i + sum_k b_ik u_k(x - delay) = f_i.", .required = true,
     .sign = FOVEA_POSITIVE},
    {"a", FOVEA_KEY_FORMULA, "The positive reaction coefficients. Their number is the number of components.",
     .required = true, .list_depth = 1, .variables = "x"},
    {"b", FOVEA_KEY_FORMULA, "The coefficients of the delayed terms, a row for each equation.", .required = true,
     .list_depth = 2, .variables = "x"},
    {"f", FOVEA_KEY_FORMULA, "The sources. Like every expression here, they may jump anywhere.", .required = true,
     .list_depth = 1, .variables = "x"},
    {"history", FOVEA_KEY_FORMULA, "u over one delay up to the left end, where it is also the boundary value.",
     .required = true, .list_depth = 1, .variables = "x"},
    {"right", FOVEA_KEY_REAL, "u at the right end.", .required = true, .list_depth = 1},
    {"domain.lower", FOVEA_KEY_REAL, "The left end of the interval.", .fallback = "0", .list_depth = 1},
    {"domain.upper", FOVEA_KEY_REAL, "The right end.", .fallback = "2", .list_depth = 1},
    {"delay", FOVEA_KEY_REAL, "The delay. The interval need not be a whole number of them.", .fallback = "1",
     .sign = FOVEA_POSITIVE},
    {"probes", FOVEA_KEY_REAL, "Points at which every component is reported.", .list_depth = 1, .resumable = true},
    {"solver.method", FOVEA_KEY_CHOICE,
     "direct discretises the equation. ivm is the initial value method as published, whose error does not go to 0; "
     "ivm-corrected adds the layers that it lacks, and has an error of order sqrt(epsilon).",
     .fallback = "direct", .choices = "direct ivm ivm-corrected"},
    {"solver.degree", FOVEA_KEY_INTEGER,
     "For direct, the degree of the polynomials; 1 gives central differences. Left out, it follows from accuracy, or "
     "is 4 on a fixed mesh.",
     .least = 1, .most = MAX_DEGREE},
    {"solver.alpha", FOVEA_KEY_REAL,
     "For ivm and ivm-corrected, the bound in the Shishkin mesh's layer width 2 sqrt(epsilon / alpha) ln(cells / 2). "
     "By default, the least min a_i + min sum_k b_ik, or the least a_i if that is not positive.",
     .sign = FOVEA_POSITIVE},
    {"mesh.cells", FOVEA_KEY_INTEGER,
     "Cells on the whole interval; for ivm and ivm-corrected, a multiple of 8, and by default 1024. Left out, they "
     "follow from accuracy.",
     .least = 1, .most = 0x1p40},
    {"table.epsilon", FOVEA_KEY_REAL, "The rows of a convergence table. By default, epsilon alone.",
     .sign = FOVEA_POSITIVE, .list_depth = 1},
    {"table.cells", FOVEA_KEY_INTEGER, "Its columns: numbers of cells, rising.", .least = 1, .most = 0x1p40,
     .list_depth = 1},
    {"accuracy", FOVEA_KEY_REAL,
     "The largest absolute error anywhere, in the layers too. For direct, it is 1e-8 if neither this nor mesh.cells is "
     "given.",
     .sign = FOVEA_POSITIVE, .resumable = true},
    {NULL},
};

static bool has_one_for_each(FoveaInput *input, const char *key, const char *what, int components) {
  const int count = fovea_input_count(input, "%s", key);
  if (count != components && fovea_input_has(input, "%s", key))
    fovea_input_error(input, key, "has %d %s, but a has %d; give one for each component", count, what, components);
  return count == components;
}

// Returns whether every term could be read.
static bool read_terms(FoveaInput *input, DelaySettings *settings) {
  static const char *const keys[] = {"a", "f", "history"};
  const int n = settings->problem.components = fovea_input_count(input, "a");
  if (n < 1 || n > MAX_COMPONENTS) {
    fovea_input_error(input, "a", "needs a coefficient for each of 1 to %d components, as in [11, 16]", MAX_COMPONENTS);
    return false;
  }
  const bool has_rows = has_one_for_each(input, "b", "rows", n);
  bool complete = has_one_for_each(input, "right", "values", n) && has_rows;
  for (int i = 0; i < n; i++) complete &= isfinite(settings->right[i] = fovea_input_real(input, "right.%d", i));
  for (int list = 0; list < TERM_B + (has_rows ? n : 0); list++) {
    const Phrase key = list < TERM_B ? phrase("%s", keys[list]) : phrase("b.%d", list - TERM_B);
    complete &= has_one_for_each(input, key.chars, "entries", n);
    for (int i = 0; i < n; i++)
      complete &= (settings->terms[list * n + i] = fovea_input_formula(input, "%s.%d", key.chars, i)) != NULL;
  }
  return complete;
}

static bool read_interval(FoveaInput *input, Domain *domain, DelayProblem *problem) {
  const bool is_interval = domain_read(input, 1, "", domain);
  problem->lower = domain->lower[0], problem->upper = domain->upper[0];
  problem->delay = fovea_input_real(input, "delay");
  if (!is_interval) return false;
  const double length = problem->upper - problem->lower, least = 1e3 * delay_blur(problem);
  if (length <= least)
    fovea_input_error(input, "domain.upper",
                      "is lost in the rounding of x; it must be well above domain.lower, which is %g", problem->lower);
  if (problem->delay <= least)
    fovea_input_error(input, "delay", "is lost in the rounding of x; use at least %.1g", 2 * least);
  if (problem->delay > 1e6 * length && length > least)
    fovea_input_error(input, "delay", "is over a million times the interval; put its term into f");
  return length > least && problem->delay > least && problem->delay <= 1e6 * length;
}

static void read_table(FoveaInput *input, double epsilon, DelayTable *table) {
  if (!fovea_input_has(input, "table")) return;
  const bool has_rows = fovea_input_has(input, "table.epsilon");
  const int rows = has_rows ? fovea_input_count(input, "table.epsilon") : 1,
            columns = fovea_input_count(input, "table.cells");
  const bool rows_fit = rows >= 1 && rows <= MAX_TABLE_SIDE, columns_fit = columns >= 1 && columns <= MAX_TABLE_SIDE;
  if (!rows_fit) fovea_input_error(input, "table.epsilon", "needs 1 to %d values", MAX_TABLE_SIDE);
  if (!columns_fit)
    fovea_input_error(input, "table.cells", "needs 1 to %d numbers of cells, as in [64, 128, 256]", MAX_TABLE_SIDE);
  if (!rows_fit || !columns_fit) return;
  table->rows = rows;
  table->columns = columns;
  for (int i = 0; i < rows; i++)
    table->epsilons[i] = has_rows ? fovea_input_real(input, "table.epsilon.%d", i) : epsilon;
  for (int j = 0; j < columns; j++) {
    table->cells[j] = fovea_input_integer(input, "table.cells.%d", j);
    if (j > 0 && table->cells[j] <= table->cells[j - 1])
      fovea_input_error(input, "table.cells", "must rise, as in [64, 128, 256]");
  }
}

static void check_for_expansion(FoveaInput *input, const DelayProblem *problem, const DelayAnalysis *analysis) {
  const double blur = 4 * delay_blur(problem);
  if (fabs(problem->upper - problem->lower - 2 * problem->delay) > blur) {
    fovea_input_error(input, "solver.method", "is an expansion for an interval of exactly two delays; use direct");
    return;
  }
  for (int i = 0; i < analysis->constraints.count; i++) {
    const DelayConstraint *constraint = &analysis->constraints.items[i];
    if (constraint->size == 0 && fabs(remainder(constraint->at.x - problem->lower, problem->delay)) > blur)
      fovea_input_error(input, "solver.method",
                        "has layers only at the ends and the middle, but the data break at x = %.6g; use direct",
                        constraint->at.x);
  }
}

static void check_cells(FoveaInput *input, const char *key, const DelaySettings *settings, int64_t cells,
                        int64_t least) {
  if (settings->method != METHOD_DIRECT && cells % 8 != 0)
    fovea_input_error(input, key, "must be a multiple of 8 on a Shishkin mesh, not %lld", (long long)cells);
  if (settings->method == METHOD_DIRECT && cells < least)
    fovea_input_error(input, key, "must be at least %lld, a cell between each two layers, not %lld", (long long)least,
                      (long long)cells);
}

// Records a fault as an error of the key that it starts with, or of `other_key` if that is given.
static void blame(FoveaInput *input, const Fault *fault, const char *other_key) {
  const int length = (int)strcspn(fault->text, ":");
  fovea_input_error(input, other_key ? other_key : phrase("%.*s", length, fault->text).chars, "%s",
                    fault->text + length + 2);
}

// Returns the cells of the layer-adapted mesh at the problem's own epsilon.
static int64_t check_meshes(FoveaInput *input, const DelaySettings *settings, const DelayAnalysis *analysis) {
  DelayProblem problem = settings->problem;
  int64_t cells = 0;
  for (int row = -1; row < settings->table.rows; row++) {
    Fault fault = {0};
    if (row >= 0) problem.epsilon = settings->table.epsilons[row];
    DelayMesh mesh = problem.epsilon > 0 ? delay_mesh_for_layers(&problem, analysis, &fault) : (DelayMesh){0};
    if (fault_found(&fault)) blame(input, &fault, row < 0 ? NULL : "table.epsilon");
    if (row < 0) cells = mesh.cells;
    if (row < 0 && settings->fixes_cells)
      check_cells(input, "mesh.cells", settings, fovea_input_integer(input, "mesh.cells"), mesh.segment_count);
    for (int j = 0; row >= 0 && j < settings->table.columns; j++)
      check_cells(input, "table.cells", settings, settings->table.cells[j], mesh.segment_count);
    delay_mesh_free(&mesh);
  }
  return cells;
}

static int64_t check_problem(FoveaInput *input, DelaySettings *settings) {
  Fault fault = {0};
  const DelayAnalysis analysis = delay_analyse(&settings->problem, &fault);
  int64_t cells = 0;
  if (!fault_found(&fault)) {
    const DelayBounds *bounds = &analysis.bounds;
    settings->bounds = *bounds;
    settings->alpha = fovea_input_has(input, "solver.alpha") ? fovea_input_real(input, "solver.alpha")
                      : bounds->margin > 0                   ? bounds->margin
                                                             : bounds->least_a;
    if (settings->method != METHOD_DIRECT) check_for_expansion(input, &settings->problem, &analysis);
    cells = check_meshes(input, settings, &analysis);
  } else {
    blame(input, &fault, NULL);
  }
  free(analysis.constraints.items);
  return cells;
}

// Only a guess, which the ladder checks: on the layer-adapted mesh, each degree is seen to gain about 0.8 digits.
static int first_degree(double accuracy) {
  return (int)fmin(fmax(ceil(-log10(accuracy) / 0.8) + 1, 4), MAX_DEGREE - 8);
}

static void choose_resolution(FoveaInput *input, DelaySettings *settings, int64_t adapted_cells, FoveaPlan *plan) {
  const bool is_direct = settings->method == METHOD_DIRECT;
  if (is_direct && !settings->fixes_cells && plan->accuracy == 0) plan->accuracy = default_accuracy;
  settings->table.degree = !is_direct               ? 1
                           : settings->fixes_degree ? (int)fovea_input_integer(input, "solver.degree")
                                                    : DEGREE_ON_A_FIXED_MESH;
  const int degree = is_direct && !settings->fixes_degree && plan->accuracy > 0 ? first_degree(plan->accuracy)
                                                                                : settings->table.degree;
  double cells = settings->fixes_cells ? (double)fovea_input_integer(input, "mesh.cells")
                 : is_direct           ? (double)adapted_cells
                                       : SHISHKIN_CELLS;
  // The error falls as cells^-(degree + 1). Start two doublings short of that, and leave the rest to the ladder.
  if (is_direct && settings->fixes_degree && !settings->fixes_cells)
    cells *= exp2(fmin(fmax(floor(log2(1 / plan->accuracy) / (degree + 1)) - 2, 0), 8));
  plan->first = (FoveaRung){.knobs = {[KNOB_CELLS] = cells, [KNOB_DEGREE] = degree}};
  plan->knob_keys[KNOB_CELLS] = "mesh.cells";
  plan->knob_keys[KNOB_DEGREE] = is_direct ? "solver.degree" : NULL;
  const int n = settings->problem.components, columns = settings->table.columns;
  domain_check_indices(input, "mesh.cells", cells * n * (degree + 1) * (is_direct ? 1 : 2));
  if (columns)
    domain_check_indices(input, "table.cells",
                         2.0 * (double)settings->table.cells[columns - 1] * n * (settings->table.degree + 1));
}

void delay_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  DelaySettings *settings = memory;
  settings->problem =
      (DelayProblem){.epsilon = fovea_input_real(input, "epsilon"), .terms = settings->terms, .right = settings->right};
  settings->method = (DelayMethod)PetscMax(fovea_input_choice(input, "solver.method"), 0);
  settings->fixes_cells = fovea_input_has(input, "mesh.cells");
  settings->fixes_degree = fovea_input_has(input, "solver.degree");
  if (settings->method != METHOD_DIRECT && settings->fixes_degree)
    fovea_input_error(input, "solver.degree", "belongs to the method direct; remove it");
  if (settings->method == METHOD_DIRECT && fovea_input_has(input, "solver.alpha"))
    fovea_input_error(input, "solver.alpha", "belongs to the methods ivm and ivm-corrected; remove it");
  Domain domain;
  const bool has_terms = read_terms(input, settings), has_interval = read_interval(input, &domain, &settings->problem);
  if (has_interval) settings->probe_count = domain_read_probes(input, 1, &domain, MAX_PROBES, settings->probes);
  read_table(input, settings->problem.epsilon, &settings->table);
  plan->coordinate = "step";
  choose_resolution(input, settings, has_terms && has_interval ? check_problem(input, settings) : 0, plan);
}
