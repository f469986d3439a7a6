#include "models/method/report.h"
#include "models/method/state.h"

static double bytes_needed(const void *settings, const FoveaRung *rung) {
  (void)rung;
  const double points = (double)((const MethodSettings *)settings)->points;
  return points * points * sizeof(double);
}

static PetscErrorCode create(const FoveaSetup *setup, void **result) {
  MethodState *state;
  PetscCall(PetscNew(&state));
  *result = state;
  *state = (MethodState){setup->comm, setup->settings};
  PetscCallMPI(MPI_Comm_rank(setup->comm, &state->rank));
  PetscCallMPI(MPI_Comm_size(setup->comm, &state->ranks));
  return PETSC_SUCCESS;
}

static void destroy(void *state) {
  (void)PetscFree(((MethodState *)state)->map);
  (void)PetscFree(state);
}

static void analyse(MethodState *state) {
  const MethodSettings *settings = state->settings;
  const Integrator *method = &settings->integrator;
  const MethodStencil *stencil = &settings->stencil;
  if (settings->subject == SUBJECT_INTEGRATOR) {
    MethodIntegratorFacts *facts = &state->integrator;
    facts->region = region_of(method);
    facts->stability = region_facts(&facts->region);
    if (!method->is_multistep) facts->order = tableau_order_by_trees(&method->tableau, method->tableau.b);
  } else if (settings->subject == SUBJECT_STENCIL) {
    state->stencil =
        (MethodStencilFacts){method_stencil_consistency(stencil), method_stencil_stable_intervals(stencil, -1),
                             method_stencil_stable_intervals(stencil, 1)};
  }
  state->window = settings->window.dimensions > 0 ? settings->window : method_default_window(state);
}

static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  MethodState *state = memory;
  (void)until;
  if (state->steps > 0)
    PetscCall(method_make_map(state));
  else
    analyse(state);
  progress->position = (double)++state->steps;
  progress->finished = state->steps == 2;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *memory, FoveaStore *store) {
  MethodState *state = memory;
  PetscCall(fovea_store_integer(store, "steps", &state->steps));
  if (state->steps > 0 && fovea_store_is_loading(store)) analyse(state);
  return PETSC_SUCCESS;
}

static PetscErrorCode diagnose(void *memory, FoveaReport *report) {
  const MethodState *state = memory;
  const MethodSettings *settings = state->settings;
  if (state->steps == 0) return PETSC_SUCCESS;
  switch (settings->subject) {
  case SUBJECT_INTEGRATOR: method_report_integrator(&state->integrator, report); break;
  case SUBJECT_DIFFERENCE: method_report_difference(&settings->difference, report); break;
  case SUBJECT_STENCIL: method_report_stencil(&settings->stencil, &state->stencil, settings->courant, report); break;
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
    .destroys_half_made = true,
};
