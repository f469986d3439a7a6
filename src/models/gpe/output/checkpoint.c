// What a checkpoint holds of a state.
#include "models/gpe/state.h"

// Numbers that all ranks hold.
typedef struct {
  const char *name;
  FoveaElement element;
  int64_t count;
  void *values;
} Item;

static PetscErrorCode persist_numbers(GpeState *state, FoveaStore *store) {
  const int64_t components = state->c.settings->components, edges = EDGE_KINDS * AXES;
  GpeSearch *search = &state->search;
  GpeChecks *checks = &state->checks;
  SpectralClock *clock = &state->dynamics.clock;
  const Item items[] = {
      {"points", FOVEA_INT64, AXES, state->c.box.points},
      {"searching", FOVEA_INT64, 1, &search->active},
      {"start", FOVEA_INT64, 1, &search->start},
      {"starts", FOVEA_INT64, 1, &search->starts},
      {"halvings", FOVEA_INT64, AXES, state->c.halvings},
      {"wanted_points", FOVEA_INT64, AXES, search->wanted},
      {"iterations", FOVEA_INT64, 1, &search->iterations},
      {"stage_iterations", FOVEA_INT64, 1, &search->stage_iterations},
      {"idle_iterations", FOVEA_INT64, 1, &search->idle_iterations},
      {"residual", FOVEA_REAL, 1, &search->residual},
      {"least_residual", FOVEA_REAL, 1, &search->least_residual},
      {"lowest_energy", FOVEA_REAL, 1, &search->lowest_energy},
      {"ground_measures", FOVEA_REAL, components * QUANTITIES, state->search.ground.of},
      {"ground_edges", FOVEA_REAL, edges, state->search.ground.edges},
      {"first_edges", FOVEA_REAL, edges, checks->first},
      {"highest_edges", FOVEA_REAL, edges, checks->highest},
      {"first_norm", FOVEA_REAL, 1, &checks->first_norm},
      {"first_peak", FOVEA_REAL, 1, &checks->first_peak},
      {"peak", FOVEA_REAL, 1, &checks->peak},
      {"trouble", FOVEA_INT64, 1, &checks->trouble},
      {"collapses", FOVEA_INT64, 1, &checks->collapses},
      {"shifts", FOVEA_REAL, components, state->dynamics.shifts},
      {"longest_step", FOVEA_REAL, 1, &state->dynamics.longest_step},
      {"t", FOVEA_REAL, 1, &clock->time},
      {"next_step", FOVEA_REAL, 1, &clock->next_step},
      {"last_step", FOVEA_REAL, 1, &clock->history.step},
      {"frame_rate", FOVEA_REAL, 1, clock->history.frame},
      {"steps", FOVEA_INT64, 1, &clock->steps},
      {"evaluations", FOVEA_INT64, 1, &clock->history.evaluations},
      {"rejected_steps", FOVEA_INT64, 1, &clock->history.rejections},
  };
  for (const Item *item = items; item < items + sizeof items / sizeof *items; item++) {
    if (item->count > 1)
      PetscCall(fovea_store_array(store, item->name, &(FoveaArray){item->element, {item->count}, .replicated = true},
                                  item->values));
    else
      PetscCall(item->element == FOVEA_REAL ? fovea_store_real(store, item->name, item->values)
                                            : fovea_store_integer(store, item->name, item->values));
  }
  return PETSC_SUCCESS;
}

// Loading makes the array if need be.
static PetscErrorCode persist_spectra(const GpeCondensate *c, FoveaStore *store, const char *name, Complex **spectra) {
  const SpectralGrid *grid = c->grid;
  const int components = c->settings->components;
  const FoveaArray layout = {FOVEA_COMPLEX, {grid->points}, grid->sorted.first, grid->sorted.count};
  const bool loading = fovea_store_is_loading(store);
  SCOPED_ARRAY Complex *sorted = NULL;
  if (!*spectra) PetscCall(spectral_allocate(components * grid->modes, spectra));
  PetscCall(spectral_allocate(layout.count, &sorted));
  for (int j = 0; j < components; j++) {
    if (!loading) PetscCall(spectral_grid_sort(grid, *spectra + j * grid->modes, sorted));
    PetscCall(fovea_store_array(store, gpe_component_name(name, j, components).chars, &layout, sorted));
    if (loading) PetscCall(spectral_grid_unsort(grid, sorted, *spectra + j * grid->modes));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode persist_search(GpeState *state, FoveaStore *store) {
  GpeSearch *search = &state->search;
  if (search->start > 0 && search->start < search->starts)
    PetscCall(persist_spectra(&state->c, store, "lowest_guess", &search->lowest));
  if (search->stage_iterations == 0) return PETSC_SUCCESS;
  if (!search->descent) PetscCall(gpe_descent_create(state->c.h, state->c.settings->norms, &search->descent));
  PetscCall(persist_spectra(&state->c, store, "direction", &search->descent->direction));
  PetscCall(persist_spectra(&state->c, store, "last_residual", &search->descent->last_residual));
  return fovea_store_real(store, "last_product", &search->descent->last_product);
}

PetscErrorCode gpe_persist(void *memory, FoveaStore *store) {
  GpeState *state = memory;
  const bool loading = fovea_store_is_loading(store);
  SCOPED_ARRAY char *wisdom = NULL;
  bool keeps_ground = state->search.ground_spectra != NULL;
  PetscCall(persist_numbers(state, store));
  if (loading) {
    gpe_measure_totals(state->c.settings->components, &state->search.ground);
    PetscCall(gpe_condensate_use_grid(&state->c, state->c.halvings, state_terms(state), state->dynamics.clock.time));
    PetscCall(
        fovea_store_has(store, gpe_component_name("ground", 0, state->c.settings->components).chars, &keeps_ground));
  }
  PetscCall(persist_spectra(&state->c, store, "spectrum", &state->c.spectra));
  if (keeps_ground) PetscCall(persist_spectra(&state->c, store, "ground", &state->search.ground_spectra));
  if (state->search.active) PetscCall(persist_search(state, store));
  PetscCall(spectral_persist_wisdom(store, spectral_grid_wisdom(state->c.grid), &wisdom));
  return loading ? spectral_grid_adopt(state->c.grid, wisdom) : PETSC_SUCCESS;
}
