// The model: the steps of a rung, and how the ladder refines and compares them.
#include "models/delay/elements/sampling.h"
#include "models/delay/output/output.h"

// A rung's steps: the solution; its errors, unless a ladder finds them; then each entry of the table.
typedef struct {
  const DelaySettings *settings;
  DelaySolver solver;
  int64_t cells, degree;
  double accuracy;
  bool is_first_rung, measures;
  int64_t steps, table_entries, iterations;
  DelaySolution solution;
  double *errors; // of the solution, then of each entry
} State;

static double *errors_of_entry(const State *state, int64_t entry) {
  return state->errors + (1 + entry) * ERROR_KINDS * state->settings->problem.components;
}

// The solution, some twenty Krylov vectors, the cells' inverses, the delay's interpolation and the couplings.
static double bytes_needed(const void *memory, const FoveaRung *rung) {
  const DelaySettings *settings = memory;
  const int columns = settings->table.columns;
  const double n = settings->problem.components, nodes = rung->knobs[KNOB_DEGREE] + 1;
  const double cells = fmax(rung->knobs[KNOB_CELLS], columns ? 2 * (double)settings->table.cells[columns - 1] : 0);
  return cells * sizeof(double) *
         (settings->method == METHOD_DIRECT ? nodes * (n * (20 + nodes + n) + nodes + 1) + 10 * n : 12 * n);
}

static PetscErrorCode create(const FoveaSetup *setup, void **result) {
  const DelaySettings *settings = setup->settings;
  const bool is_first_rung = setup->rung.contraction == 0;
  State *state;
  PetscCall(PetscNew(&state));
  *result = state;
  *state = (State){settings,
                   {setup->comm, settings->problem, settings->method, settings->alpha},
                   (int64_t)setup->rung.knobs[KNOB_CELLS],
                   (int64_t)setup->rung.knobs[KNOB_DEGREE],
                   setup->accuracy,
                   is_first_rung,
                   .measures = setup->accuracy == 0 || settings->method != METHOD_DIRECT};
  // A ladder never ends on its first rung.
  if (setup->accuracy == 0 || !is_first_rung) state->table_entries = settings->table.rows * settings->table.columns;
  return PetscCalloc1((1 + state->table_entries) * ERROR_KINDS * settings->problem.components, &state->errors);
}

static void destroy(void *memory) {
  State *state = memory;
  delay_solution_free(&state->solution);
  delay_solver_free(&state->solver);
  (void)PetscFree(state->errors);
  (void)PetscFree(state);
}

static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  State *state = memory;
  DelaySolver *solver = &state->solver;
  const DelayTable *table = &state->settings->table;
  const int64_t entry = state->steps - 1 - state->measures;
  SCOPED(DelaySolution) solution = {0};
  (void)until;
  solver->problem.epsilon = entry < 0 ? state->settings->problem.epsilon : table->epsilons[entry / table->columns];
  if (state->steps == 0) {
    PetscCall(delay_solve(solver, state->cells, (int)state->degree, &solution));
    state->iterations = solution.iterations;
    delay_solution_replace(&state->solution, &solution);
  } else if (entry < 0) {
    PetscCall(delay_measure_errors(solver, &state->solution, solver->method != METHOD_DIRECT, state->errors));
  } else {
    PetscCall(delay_solve(solver, table->cells[entry % table->columns], table->degree, &solution));
    PetscCall(delay_measure_errors(solver, &solution, true, errors_of_entry(state, entry)));
  }
  progress->position = (double)++state->steps;
  progress->finished = entry + 1 == state->table_entries;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *memory, FoveaStore *store) {
  State *state = memory;
  const int n = state->settings->problem.components;
  int64_t entries = state->table_entries, is_first_rung = state->is_first_rung;
  PetscCall(fovea_store_integer(store, "steps", &state->steps));
  PetscCall(fovea_store_integer(store, "iterations", &state->iterations));
  PetscCall(fovea_store_integer(store, "is_first_rung", &is_first_rung));
  PetscCall(fovea_store_integer(store, "table_entries", &entries));
  PetscCall(fovea_store_real(store, "reference_error", &state->solver.reference_error));
  state->is_first_rung = is_first_rung;
  if (entries != state->table_entries) {
    state->table_entries = entries;
    PetscCall(PetscFree(state->errors));
    PetscCall(PetscCalloc1((1 + entries) * ERROR_KINDS * n, &state->errors));
  }
  PetscCall(fovea_store_array(
      store, "errors", &(FoveaArray){FOVEA_REAL, {1 + entries, ERROR_KINDS, n}, .replicated = true}, state->errors));
  return state->steps > 0 ? delay_solution_persist(state->solver.comm, n, store, &state->solution) : PETSC_SUCCESS;
}

static PetscErrorCode snapshot(void *memory, FoveaStore *store) {
  const State *state = memory;
  PetscCall(delay_store_fields(state->settings, &state->solution, store));
  if (!state->table_entries) return PETSC_SUCCESS;
  return delay_store_table(&state->settings->table, state->solution.components, errors_of_entry(state, 0), store);
}

static PetscErrorCode diagnose(void *memory, FoveaReport *report) {
  const State *state = memory;
  const DelaySettings *settings = state->settings;
  delay_warn_of_assumptions(&settings->bounds, report);
  if (!state->solution.values) return PETSC_SUCCESS;
  fovea_report_integer(report, "cells", state->solution.mesh.cells);
  if (settings->method == METHOD_DIRECT) {
    fovea_report_integer(report, "degree", state->degree);
    fovea_report_integer(report, "iterations", state->iterations);
  }
  if (state->measures && state->steps > 1)
    PetscCall(delay_report_errors(settings->method, &state->solution, state->errors, state->accuracy, report));
  if (state->solver.reference_error > 0) fovea_report_real(report, "reference_error", state->solver.reference_error);
  PetscCall(delay_report_probes(settings, &state->solution, report));
  if (state->table_entries && state->steps == 1 + state->measures + state->table_entries)
    delay_report_table(&settings->table, state->solution.components, errors_of_entry(state, 0), report);
  return PETSC_SUCCESS;
}

static PetscErrorCode export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  const State *state = memory;
  PetscCheck(state->solution.values, state->solver.comm, PETSC_ERR_USER_INPUT,
             "the run stopped before it had solved this rung; resume it first");
  PetscCheck(dimensions <= 1, state->solver.comm, PETSC_ERR_USER_INPUT,
             "the interval has one dimension; give --points one number");
  return delay_export_fields(&state->settings->problem, &state->solution, dimensions ? points[0] : 0, csv);
}

static double largest_error(const State *state, int kind) {
  return largest_of(state->solution.components, state->errors + kind * state->solution.components);
}

// The expansion has an error of its own, which no mesh lowers: go straight to a mesh that adds little to it.
static void refine_expansion(const State *state, FoveaRung *rung) {
  const double at_nodes = 2; // the error in double-mesh differences: 2 at first order, and less at any higher one
  const double share = 0.25; // of the accuracy or the expansion's error, that is left to the mesh
  const double safety = 3;   // empirical: on a Shishkin mesh the error falls more slowly than cells^-2
  const double of_mesh = at_nodes * largest_error(state, ERROR_DOUBLE_MESH) + largest_error(state, ERROR_EVERYWHERE) -
                         largest_error(state, ERROR_AT_NODES);
  const double of_expansion = largest_error(state, ERROR_EVERYWHERE) - of_mesh;
  const double factor = sqrt(safety * of_mesh / (share * fmax(state->accuracy, of_expansion)));
  if (!state->is_first_rung && (of_expansion > state->accuracy || factor < 1)) return;
  rung->knobs[KNOB_CELLS] *= exp2(fmin(fmax(ceil(log2(factor)), 1), 6));
  rung->contraction = 0.25; // of one doubling at second order
}

// The degree rises first, for the error falls exponentially with it.
static PetscErrorCode refine(void *memory, double estimate, FoveaRung *rung) {
  const double least_contraction = 0.1; // a cautious claim: four degrees are seen to gain about three digits
  const double noise = 10;              // empirical, in roundings: an estimate this low cannot be bettered
  const State *state = memory;
  const DelaySettings *settings = state->settings;
  double rounding;
  PetscCall(delay_solution_rounding(&state->solution, &rounding));
  if (settings->method != METHOD_DIRECT) {
    refine_expansion(state, rung);
  } else if (estimate <= noise * rounding) {
    return PETSC_SUCCESS;
  } else if (state->degree < MAX_DEGREE && (!settings->fixes_degree || settings->fixes_cells)) {
    rung->knobs[KNOB_DEGREE] = fmin((double)state->degree + 4, MAX_DEGREE);
    rung->contraction = least_contraction;
  } else {
    rung->knobs[KNOB_CELLS] *= 2;
    rung->contraction = fmax(least_contraction, exp2(-(double)state->degree - 1)); // the order is degree + 1
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode compare(void *memory, void *other_memory, double *gap) {
  const State *state = memory, *other = other_memory;
  const bool is_finer = state->cells * state->degree >= other->cells * other->degree;
  double at_nodes[MAX_COMPONENTS], everywhere[MAX_COMPONENTS], rounding;
  PetscCall(delay_solution_distance(&(is_finer ? state : other)->solution, &(is_finer ? other : state)->solution,
                                    at_nodes, everywhere));
  PetscCall(delay_solution_rounding(&state->solution, &rounding));
  *gap = fmax(largest_of(state->solution.components, everywhere), rounding);
  // Two meshes share the error of an expansion, so their gap cannot show it, and the measured error takes its place.
  // That is doubled, since the ladder's estimate may be as low as half the gap.
  if (state->measures && is_finer) *gap = 2 * (largest_error(state, ERROR_EVERYWHERE) + state->solver.reference_error);
  return PETSC_SUCCESS;
}

const FoveaModel delay_model = {
    .name = "delay",
    .summary = "Reaction-diffusion systems with a delay and thin layers",
    .keys = delay_keys,
    .settings_size = sizeof(DelaySettings),
    .configure = delay_configure,
    .memory = bytes_needed,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = snapshot,
    .diagnose = diagnose,
    .export = export,
    .refine = refine,
    .compare = compare,
    .destroys_half_made = true,
};
