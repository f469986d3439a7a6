#include "models/hyperbolic/hyperbolic.h"

#include "models/hyperbolic/input/settings.h"

static const FoveaModel *for_settings(const HypSettings *settings) {
  return settings->file.given ? &hyp_on_file : &hyp_on_box;
}

static const FoveaModel *for_state(void *state) { return for_settings(*(const HypSettings **)state); }

static double memory(const void *settings, const FoveaRung *rung) {
  return for_settings(settings)->memory(settings, rung);
}

static PetscErrorCode create(const FoveaSetup *setup, void **state) {
  return for_settings(setup->settings)->create(setup, state);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  return for_state(state)->advance(state, until, progress);
}

static PetscErrorCode persist(void *state, FoveaStore *store) { return for_state(state)->persist(state, store); }

static void destroy(void *state) {
  if (state) for_state(state)->destroy(state);
}

static PetscErrorCode snapshot(void *state, FoveaStore *store) { return for_state(state)->snapshot(state, store); }

static PetscErrorCode diagnose(void *state, FoveaReport *report) { return for_state(state)->diagnose(state, report); }

static PetscErrorCode export(void *state, int given, const int64_t *points, FoveaExport *csv) {
  return for_state(state)->export(state, given, points, csv);
}

static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  return for_state(state)->refine(state, estimate, rung);
}

static PetscErrorCode compare(void *state, void *other, double *gap) {
  return for_state(state)->compare(state, other, gap);
}

const FoveaModel hyperbolic_model = {
    .name = "hyperbolic",
    .summary = "Conservation laws with shocks, on a wavelet-adaptive mesh in 1, 2 or 3 dimensions or a mesh from Gmsh",
    .keys = hyp_keys,
    .settings_size = sizeof(HypSettings),
    .configure = hyp_configure,
    .memory = memory,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = snapshot,
    .diagnose = diagnose,
    .export = export,
    .refine = refine,
    .compare = compare,
};
