#include "models/method/method.h"

#include "models/method/state.h"

#include <stdlib.h>

static double bytes_needed(const void *settings, const FoveaRung *rung) {
  (void)rung;
  const MethodWindow *window = &((const MethodSettings *)settings)->window;
  return (double)window->points[0] * (double)window->points[1] * sizeof(double);
}

static PetscErrorCode create(const FoveaSetup *setup, void **result) {
  MethodState *state;
  PetscCall(PetscNew(&state));
  state->comm = setup->comm;
  state->settings = setup->settings;
  *result = state;
  return PETSC_SUCCESS;
}

static void destroy(void *state) {
  (void)PetscFree(((MethodState *)state)->map);
  (void)PetscFree(state);
}

static PetscErrorCode analyse(MethodState *state) {
  const MethodSettings *settings = state->settings;
  const Integrator *method = &settings->integrator;
  bool has_memory = true;
  if (settings->subject == SUBJECT_INTEGRATOR) {
    state->region = region_of(method);
    has_memory = region_facts(&state->region, &state->facts);
    if (!method->is_multistep) state->order = tableau_order_by_trees(&method->tableau, method->tableau.b);
  } else if (settings->subject == SUBJECT_STENCIL) {
    state->consistency = method_stencil_consistency(&settings->stencil);
    for (int side = 0; side < 2; side++) {
      state->stable_courant[side] = method_stencil_stable_intervals(&settings->stencil, 2 * side - 1);
      has_memory = has_memory && state->stable_courant[side].count >= 0;
    }
  }
  PetscCheck(has_memory, PETSC_COMM_SELF, PETSC_ERR_MEM, "the analysis ran out of memory");
  state->window = method_choose_window(state);
  state->analysed = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  MethodState *state = memory;
  (void)until;
  PetscCall(state->analysed ? method_make_map(state) : analyse(state));
  progress->position = (double)++state->steps;
  progress->finished = state->steps == 2;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *memory, FoveaStore *store) {
  MethodState *state = memory;
  PetscCall(fovea_store_integer(store, "steps", &state->steps));
  if (state->steps > 0 && !state->analysed) PetscCall(analyse(state));
  return PETSC_SUCCESS;
}

static PetscErrorCode diagnose(void *memory, FoveaReport *report) {
  const MethodState *state = memory;
  if (!state->analysed) return PETSC_SUCCESS;
  switch (state->settings->subject) {
  case SUBJECT_INTEGRATOR: method_report_integrator(state, report); break;
  case SUBJECT_DIFFERENCE: method_report_difference(&state->settings->difference, report); break;
  case SUBJECT_STENCIL: method_report_stencil(state, report); break;
  }
  return PETSC_SUCCESS;
}

const FoveaModel method_model = {
    .name = "method",
    .summary = "Order and stability of a Runge-Kutta or multistep method, a difference formula or a stencil",
    .keys = method_keys,
    .settings_size = sizeof(MethodSettings),
    .configure = method_configure,
    .memory = bytes_needed,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = method_snapshot,
    .diagnose = diagnose,
    .export = method_export,
};
