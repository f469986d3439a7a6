// Conservative finite volumes on the adaptive mesh, as a Scheme.
#include "models/hyperbolic/schemes/finite_volume/levels.h"

PetscLogEvent hyp_regrid_event, hyp_sweep_event, hyp_match_event;

static PetscErrorCode step(void *stepper, double until) { return hyp_step(stepper, until); }

static PetscErrorCode create(HypRun *run) {
  Stepper *stepper;
  PetscCall(TSInitializePackage());
  PetscCall(PetscLogEventRegister("AmrSweep", TS_CLASSID, &hyp_sweep_event));
  PetscCall(PetscLogEventRegister("AmrMatch", TS_CLASSID, &hyp_match_event));
  PetscCall(PetscLogEventRegister("AmrRegrid", TS_CLASSID, &hyp_regrid_event));
  PetscCall(PetscNew(&stepper));
  run->scheme_data = stepper;
  stepper->run = run;
  stepper->kernel.run = run;
  stepper->conditions.run = run;
  for (int l = 0; l < AMR_MAX_LEVELS; l++) stepper->tags[l] = (AmrTags){&run->domain, l};
  stepper->own = (SchemeTS){"subcycle", step, stepper, &run->solution, &run->time, &run->ledger};
  PetscCall(hyp_start(stepper));
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(HypRun *run, double until) {
  Stepper *stepper = run->scheme_data;
  return hyp_ts_step(&stepper->own, run->steps, until);
}

static PetscErrorCode persist(HypRun *run, FoveaStore *store) {
  Stepper *stepper = run->scheme_data;
  Carry *carry = &stepper->carry;
  const FoveaArray per_level = {FOVEA_REAL, {run->grid.levels}, .replicated = true};
  const FoveaArray per_variable = {FOVEA_REAL, {run->equation->width}, .replicated = true};
  if (fovea_store_is_loading(store)) PetscCall(TSDestroy(&stepper->own.ts));
  PetscCall(fovea_store_real(store, "wave_rate", &carry->rates.sum));
  PetscCall(fovea_store_real(store, "axis_rate", &carry->rates.axis));
  PetscCall(fovea_store_real(store, "stiffness", &carry->rates.stiffness));
  PetscCall(fovea_store_integer(store, "careful_steps", &carry->careful_steps));
  PetscCall(fovea_store_array(store, "travel", &per_level, carry->travel));
  PetscCall(fovea_store_array(store, "least", &per_variable, carry->least));
  PetscCall(fovea_store_array(store, "most", &per_variable, carry->most));
  return PETSC_SUCCESS;
}

static void destroy(HypRun *run) {
  Stepper *stepper = run->scheme_data;
  if (!stepper) return;
  (void)TSDestroy(&stepper->own.ts);
  (void)hyp_adopt_mesh(stepper, &(AmrMesh){0});
  for (int l = 0; l < AMR_MAX_LEVELS; l++) {
    for (int b = 0; b < 3; b++) (void)PetscFree(stepper->tiers[l].buffers[b].items);
    (void)PetscFree(stepper->tags[l].runs.items);
  }
  (void)PetscFree(stepper->kernel.storage.items);
  (void)PetscFree(stepper->tagger.storage.items);
  (void)PetscFree(stepper->pinned.items);
  (void)PetscFree(run->scheme_data);
}

const HypScheme hyp_finite_volume = {.create = create, .advance = advance, .persist = persist, .destroy = destroy};
