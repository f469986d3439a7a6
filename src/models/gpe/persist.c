// What a checkpoint holds of a state.
#include "models/gpe/state.h"

#include <stdlib.h>
#include <string.h>

// Numbers that all ranks hold.
typedef struct {
  const char *name;
  FoveaElement element;
  int64_t count;
  void *values;
} Item;

static PetscErrorCode persist_numbers(State *state, FoveaStore *store) {
  const int64_t components = state->settings->components, edges = EDGE_KINDS * AXES;
  Search *search = &state->search;
  Watch *watch = &state->watch;
  SpectralClock *clock = &state->dynamics.clock;
  const Item items[] = {
      {"points", FOVEA_INT64, AXES, state->box.points},
      {"searching", FOVEA_INT64, 1, &search->active},
      {"start", FOVEA_INT64, 1, &search->start},
      {"starts", FOVEA_INT64, 1, &search->starts},
      {"halvings", FOVEA_INT64, AXES, search->halvings},
      {"wanted_points", FOVEA_INT64, AXES, search->wanted},
      {"iterations", FOVEA_INT64, 1, &search->iterations},
      {"stage_iterations", FOVEA_INT64, 1, &search->stage_iterations},
      {"idle_iterations", FOVEA_INT64, 1, &search->idle_iterations},
      {"residual", FOVEA_REAL, 1, &search->residual},
      {"least_residual", FOVEA_REAL, 1, &search->least_residual},
      {"lowest_energy", FOVEA_REAL, 1, &search->lowest_energy},
      {"ground_measures", FOVEA_REAL, components * QUANTITIES, state->ground.of},
      {"ground_edges", FOVEA_REAL, edges, state->ground.edges},
      {"first_edges", FOVEA_REAL, edges, watch->first},
      {"highest_edges", FOVEA_REAL, edges, watch->highest},
      {"first_norm", FOVEA_REAL, 1, &watch->first_norm},
      {"first_peak", FOVEA_REAL, 1, &watch->first_peak},
      {"peak", FOVEA_REAL, 1, &watch->peak},
      {"trouble", FOVEA_INT64, 1, &watch->trouble},
      {"collapses", FOVEA_INT64, 1, &watch->collapses},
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
static PetscErrorCode persist_spectra(const State *state, FoveaStore *store, const char *name, Complex **spectra) {
  const SpectralGrid *grid = state->grid;
  const int components = state->settings->components;
  const FoveaArray layout = {FOVEA_COMPLEX, {grid->points}, grid->sorted.first, grid->sorted.count};
  const bool loading = fovea_store_is_loading(store);
  PetscErrorCode failure = PETSC_SUCCESS;
  Complex *sorted;
  if (!*spectra) PetscCall(spectral_allocate(components * grid->modes, spectra));
  PetscCall(spectral_allocate(layout.count, &sorted));
  for (int j = 0; j < components && !failure; j++) {
    if (!loading) PetscCall(spectral_grid_sort(grid, *spectra + j * grid->modes, sorted));
    failure = fovea_store_array(store, component_name(name, j, components).chars, &layout, sorted);
    if (loading && !failure) PetscCall(spectral_grid_unsort(grid, sorted, *spectra + j * grid->modes));
  }
  free(sorted);
  return failure;
}

static PetscErrorCode persist_search(State *state, FoveaStore *store) {
  Search *search = &state->search;
  if (search->start > 0 && search->start < search->starts)
    PetscCall(persist_spectra(state, store, "lowest_guess", &search->lowest));
  if (search->stage_iterations == 0) return PETSC_SUCCESS;
  if (!search->descent) PetscCall(descent_create(state->h, state->settings->norms, &search->descent));
  PetscCall(persist_spectra(state, store, "direction", &search->descent->direction));
  PetscCall(persist_spectra(state, store, "last_residual", &search->descent->last_residual));
  PetscCall(fovea_store_real(store, "last_product", &search->descent->last_product));
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_persist(void *memory, FoveaStore *store) {
  State *state = memory;
  const bool loading = fovea_store_is_loading(store);
  bool keeps_ground = state->ground_spectra != NULL;
  PetscCall(persist_numbers(state, store));
  if (loading) {
    measure_totals(state->settings->components, &state->ground);
    PetscCall(state_use_grid(state, state->search.halvings));
    PetscCall(fovea_store_has(store, component_name("ground", 0, state->settings->components).chars, &keeps_ground));
  }
  PetscCall(persist_spectra(state, store, "spectrum", &state->spectra));
  if (keeps_ground) PetscCall(persist_spectra(state, store, "ground", &state->ground_spectra));
  if (state->search.active) PetscCall(persist_search(state, store));

  char *plans = strdup(spectral_grid_wisdom(state->grid));
  PetscErrorCode failure = fovea_store_text(store, "fftw_wisdom", &plans);
  if (loading && !failure) failure = spectral_grid_adopt(state->grid, plans);
  free(plans);
  return failure;
}
