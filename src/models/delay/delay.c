#include "models/delay/delay.h"

#include "models/delay/state.h"

// The solution, some twenty Krylov vectors, the cells' inverses, the delay's interpolation and the couplings.
static double bytes_needed(const void *memory, const FoveaRung *rung) {
  const DelaySettings *settings = memory;
  const int columns = settings->table_cell_count;
  const double n = settings->problem.components, nodes = rung->knobs[KNOB_DEGREE] + 1;
  const double cells = fmax(rung->knobs[KNOB_CELLS], columns ? 2 * (double)settings->table_cells[columns - 1] : 0);
  return cells * sizeof(double) *
         (settings->method == METHOD_DIRECT ? nodes * (n * (20 + nodes + n) + nodes + 1) + 10 * n : 12 * n);
}

static PetscErrorCode create(const FoveaSetup *setup, void **result) {
  const DelaySettings *settings = setup->settings;
  const bool is_first_rung = setup->rung.contraction == 0;
  DelayState *state;
  PetscCall(PetscNew(&state));
  *state = (DelayState){setup->comm,
                        settings,
                        (int64_t)setup->rung.knobs[KNOB_CELLS],
                        (int64_t)setup->rung.knobs[KNOB_DEGREE],
                        setup->accuracy,
                        is_first_rung,
                        .measures = setup->accuracy == 0 || settings->method != METHOD_DIRECT};
  // A ladder never ends on its first rung.
  if (setup->accuracy == 0 || !is_first_rung)
    state->table_entries = settings->table_epsilon_count * settings->table_cell_count;
  PetscCall(PetscCalloc1((1 + state->table_entries) * ERROR_KINDS * settings->problem.components, &state->errors));
  *result = state;
  return PETSC_SUCCESS;
}

static void destroy(void *memory) {
  DelayState *state = memory;
  delay_solution_destroy(&state->solution);
  delay_solution_destroy(&state->reference);
  free(state->analysis.constraints.items);
  (void)PetscFree(state->errors);
  (void)PetscFree(state);
}

static PetscErrorCode fill_table_entry(DelayState *state, int64_t entry) {
  const DelaySettings *settings = state->settings;
  const double epsilon = settings->table_epsilons[entry / settings->table_cell_count];
  DelaySolution *solution = NULL;
  int64_t iterations;
  PetscCall(delay_study_solve(state, epsilon, settings->table_cells[entry % settings->table_cell_count],
                              settings->table_degree, &solution, &iterations));
  const PetscErrorCode code = delay_study_measure(state, epsilon, solution, true, 1 + entry);
  delay_solution_destroy(&solution);
  return code;
}

static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  DelayState *state = memory;
  const double epsilon = state->settings->problem.epsilon;
  const int64_t entry = state->steps - 1 - state->measures;
  (void)until;
  if (state->steps == 0)
    PetscCall(
        delay_study_solve(state, epsilon, state->cells, (int)state->degree, &state->solution, &state->iterations));
  else if (entry < 0)
    PetscCall(delay_study_measure(state, epsilon, state->solution, state->settings->method != METHOD_DIRECT, 0));
  else
    PetscCall(fill_table_entry(state, entry));
  progress->position = (double)++state->steps;
  progress->finished = entry + 1 == state->table_entries;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *memory, FoveaStore *store) {
  DelayState *state = memory;
  const DelaySettings *settings = state->settings;
  const int n = settings->problem.components;
  int64_t entries = state->table_entries, is_first_rung = state->is_first_rung;
  PetscCall(fovea_store_integer(store, "steps", &state->steps));
  PetscCall(fovea_store_integer(store, "iterations", &state->iterations));
  PetscCall(fovea_store_integer(store, "is_first_rung", &is_first_rung));
  PetscCall(fovea_store_integer(store, "table_entries", &entries));
  PetscCall(fovea_store_real(store, "reference_error", &state->reference_error));
  state->is_first_rung = is_first_rung;
  if (entries != state->table_entries) {
    state->table_entries = entries;
    PetscCall(PetscFree(state->errors));
    PetscCall(PetscCalloc1((1 + entries) * ERROR_KINDS * n, &state->errors));
  }
  PetscCall(fovea_store_array(
      store, "errors", &(FoveaArray){FOVEA_REAL, {1 + entries, ERROR_KINDS, n}, .replicated = true}, state->errors));
  if (state->steps > 0) PetscCall(delay_solution_persist(state->comm, n, store, &state->solution));
  return PETSC_SUCCESS;
}

static double largest_error(const DelayState *state, DelayErrorKind kind) {
  return largest_of(state->settings->problem.components, state_errors(state, 0, kind));
}

// The expansion has an error of its own, which no mesh lowers: go straight to a mesh that adds little to it.
static void refine_expansion(const DelayState *state, FoveaRung *rung) {
  const double of_mesh = 2 * largest_error(state, ERROR_DOUBLE_MESH) + largest_error(state, ERROR_EVERYWHERE) -
                         largest_error(state, ERROR_AT_NODES);
  const double of_expansion = largest_error(state, ERROR_EVERYWHERE) - of_mesh;
  const double factor = sqrt(3 * of_mesh / fmax(state->accuracy / 4, of_expansion / 4));
  if (!state->is_first_rung && (of_expansion > state->accuracy || factor < 1)) return;
  rung->knobs[KNOB_CELLS] *= exp2(fmin(fmax(ceil(log2(factor)), 1), 6));
  rung->contraction = 0.25;
}

// The degree rises first, for the error falls exponentially with it.
static PetscErrorCode refine(void *memory, double estimate, FoveaRung *rung) {
  const DelayState *state = memory;
  const DelaySettings *settings = state->settings;
  double rounding;
  PetscCall(delay_solution_rounding(state->solution, &rounding));
  if (settings->method != METHOD_DIRECT) {
    refine_expansion(state, rung);
  } else if (estimate <= 10 * rounding) {
    return PETSC_SUCCESS;
  } else if (state->degree < MAX_DEGREE && (!settings->fixes_degree || settings->fixes_cells)) {
    rung->knobs[KNOB_DEGREE] = fmin((double)state->degree + 4, MAX_DEGREE);
    rung->contraction = 0.1;
  } else {
    rung->knobs[KNOB_CELLS] *= 2;
    rung->contraction = fmax(0.1, exp2(-(double)state->degree - 1));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode compare(void *memory, void *other_memory, double *gap) {
  const DelayState *state = memory, *other = other_memory;
  const bool is_finer = state->cells * state->degree >= other->cells * other->degree;
  double at_nodes[MAX_COMPONENTS], everywhere[MAX_COMPONENTS], rounding;
  PetscCall(delay_solution_distance((is_finer ? state : other)->solution, (is_finer ? other : state)->solution,
                                    at_nodes, everywhere));
  PetscCall(delay_solution_rounding(state->solution, &rounding));
  *gap = fmax(largest_of(state->settings->problem.components, everywhere), rounding);
  // Two meshes share the error of an expansion, so their gap cannot show it. The estimate is at least half the gap.
  if (state->measures && is_finer) *gap = 2 * (largest_error(state, ERROR_EVERYWHERE) + state->reference_error);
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
    .snapshot = delay_snapshot,
    .diagnose = delay_diagnose,
    .export = delay_export,
    .refine = refine,
    .compare = compare,
};
