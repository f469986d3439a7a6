// The life of a run, with any scheme on either kind of mesh.
#include "models/hyperbolic/run.h"

// The totals cost a pass over the solution, so they are not taken at every step.
enum { STEPS_PER_TOTALS = 16 };

static const HypScheme *scheme_for(const HypSettings *settings) {
  static const HypScheme *const on_box[] = {&hyp_finite_volume, &hyp_collocation, &hyp_random_choice};
  return settings->file.given ? &hyp_unstructured : on_box[settings->method];
}

static const HypMeshKind *mesh_of(const HypRun *run) { return run->scheme->mesh; }

static void configure(FoveaInput *input, void *settings, FoveaPlan *plan) {
  if (hyp_read_settings(input, settings, plan) && scheme_for(settings)->configure)
    scheme_for(settings)->configure(input, settings, plan);
}

static double memory(const void *settings, const FoveaRung *rung) {
  return scheme_for(settings)->mesh->memory(settings, rung);
}

static PetscErrorCode create(const FoveaSetup *setup, void **state) {
  const HypSettings *settings = setup->settings;
  HypRun *run;
  HypTotals totals;
  PetscCall(PetscNew(&run));
  *state = run;
  *run = (HypRun){settings, &settings->equation, scheme_for(settings), setup->comm, .stepped = &run->solution};
  if (!settings->file.given) run->grid = hyp_grid(setup);
  PetscCall(PetscCalloc(run->scheme->size, &run->scheme_data));
  PetscCall(run->scheme->create(run, setup));
  if (setup->loading) return PETSC_SUCCESS;
  PetscCall(mesh_of(run)->totals(run, &totals));
  memcpy(run->conservation.initial, totals.totals, sizeof totals.totals);
  hyp_conservation_update(run->equation, totals, &run->conservation);
  return PETSC_SUCCESS;
}

static void destroy(void *state) {
  HypRun *run = state;
  (void)TSDestroy(&run->ts);
  (void)VecDestroy(&run->solution);
  if (run->scheme_data) run->scheme->destroy(run->scheme_data);
  (void)PetscFree(run->scheme_data);
  (void)PetscFree(run->values.items);
  (void)PetscFree(run);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  HypRun *run = state;
  HypTotals totals;
  PetscCall(run->scheme->advance ? run->scheme->advance(run, until) : hyp_ts_step(run, run->steps, until));
  run->steps++;
  progress->position = run->time;
  if (run->time < until && run->steps % STEPS_PER_TOTALS) return PETSC_SUCCESS;
  PetscCall(mesh_of(run)->totals(run, &totals));
  hyp_conservation_update(run->equation, totals, &run->conservation);
  return PETSC_SUCCESS;
}

// The mesh comes first, since one from a file settles the dimensions.
static PetscErrorCode persist(void *state, FoveaStore *store) {
  HypRun *run = state;
  if (fovea_store_is_loading(store)) PetscCall(TSDestroy(&run->ts));
  PetscCall(mesh_of(run)->persist(run, store));
  PetscCall(fovea_store_real(store, "time", &run->time));
  PetscCall(fovea_store_integer(store, "coarse_steps", &run->steps));
  PetscCall(hyp_conservation_persist(run->equation, &run->conservation, &run->counts, store));
  return run->scheme->persist ? run->scheme->persist(run->scheme_data, store) : PETSC_SUCCESS;
}

static PetscErrorCode snapshot(void *run, FoveaStore *store) { return mesh_of(run)->snapshot(run, store); }
static PetscErrorCode diagnose(void *run, FoveaReport *report) { return mesh_of(run)->diagnose(run, report); }
static PetscErrorCode compare(void *run, void *other, double *gap) { return mesh_of(run)->compare(run, other, gap); }

static PetscErrorCode export(void *state, int given, const int64_t *points, FoveaExport *csv) {
  const HypRun *run = state;
  const HypEquation *equation = run->equation;
  PetscCheck(given == 0 || given == equation->dimensions, run->comm, PETSC_ERR_USER_INPUT,
             "--points: has %d counts; give %d, one for each axis", given, equation->dimensions);
  for (int d = 0; d < given; d++)
    PetscCheck(points[d] >= 1 && points[d] <= HYP_MOST_CELLS, run->comm, PETSC_ERR_USER_INPUT,
               "--points: give counts from 1 to 2^28");
  Phrase names = phrase("%.*s", 2 * equation->dimensions - 1, "x,y,z");
  for (int k = 0; k < equation->width; k++) names = phrase("%s,%s", names.chars, hyp_variable(equation, k).primitive);
  PetscCall(fovea_export_header(csv, names.chars));
  return mesh_of(run)->export(run, given ? points : NULL, csv);
}

static PetscErrorCode refine(void *run, double estimate, FoveaRung *rung) {
  mesh_of(run)->refine(run, estimate, rung);
  return PETSC_SUCCESS;
}

const FoveaModel hyperbolic_model = {
    .name = "hyperbolic",
    .summary = "Conservation laws with shocks, on a wavelet-adaptive mesh in 1, 2 or 3 dimensions or a mesh from Gmsh",
    .keys = hyp_keys,
    .settings_size = sizeof(HypSettings),
    .configure = configure,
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
    .destroys_half_made = true,
};
