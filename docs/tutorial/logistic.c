// Logistic growth, du/dt = rate(x) u (1 - u), at points spread over 0 < x < 1, by the midpoint rule.
#include <fovea.h>

static const FoveaKey keys[] = {
    {"points", FOVEA_KEY_INTEGER, "How many points.", .fallback = "100", .least = 1, .most = 1e9},
    {"rate", FOVEA_KEY_FORMULA, "The rate of growth.", .required = true, .variables = "x"},
    {"initial", FOVEA_KEY_REAL, "u at t = 0.", .required = true, .least = 0, .most = 1},
    {"end_time", FOVEA_KEY_REAL, "When to stop.", .required = true, .sign = FOVEA_POSITIVE, .resumable = true},
    {NULL},
};

typedef struct {
  const FoveaFormula *rate;
  double initial, step, time;
  PetscInt points, first, end;
  Vec u;
} Growth;

static void configure(FoveaInput *input, void *settings, FoveaPlan *plan) {
  *(Growth *)settings = (Growth){fovea_input_formula(input, "rate"), fovea_input_real(input, "initial"),
                                 .points = (PetscInt)fovea_input_integer(input, "points")};
  *plan = (FoveaPlan){"t",
                      .end = fovea_input_real(input, "end_time"),
                      .end_key = "end_time",
                      .accuracy = plan->accuracy > 0 ? plan->accuracy : 1e-6,
                      .first.knobs = {0.01},
                      .knob_keys = {"step"}};
}

static PetscErrorCode create(const FoveaSetup *setup, void **state) {
  Growth *g;
  PetscCall(PetscNew(&g));
  *g = *(const Growth *)setup->settings;
  g->step = setup->rung.knobs[0];
  *state = g;
  PetscCall(VecCreateMPI(setup->comm, PETSC_DECIDE, g->points, &g->u));
  PetscCall(VecGetOwnershipRange(g->u, &g->first, &g->end));
  return VecSet(g->u, g->initial);
}

static void destroy(void *state) {
  (void)VecDestroy(&((Growth *)state)->u);
  (void)PetscFree(state);
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  Growth *g = state;
  const double next = g->time + 1.01 * g->step < until ? g->time + g->step : until;
  double *u;
  PetscCall(VecGetArray(g->u, &u));
  for (PetscInt i = 0; i < g->end - g->first; i++) {
    const double gain = (next - g->time) * fovea_formula_at(g->rate, &(double){(g->first + i + 0.5) / g->points});
    const double middle = u[i] + gain / 2 * u[i] * (1 - u[i]);
    u[i] += gain * middle * (1 - middle);
  }
  progress->position = g->time = next;
  return VecRestoreArray(g->u, &u);
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  PetscCall(fovea_store_real(store, "time", &((Growth *)state)->time));
  return fovea_store_vec(store, "u", NULL, ((Growth *)state)->u);
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  double mean;
  PetscCall(VecMean(((Growth *)state)->u, &mean));
  fovea_report_series(report, "mean", NULL, mean);
  return PETSC_SUCCESS;
}

static PetscErrorCode export(void *state, int dimensions, const int64_t *points, FoveaExport *csv) {
  Growth *g = state;
  const double *u;
  PetscCheck(!dimensions || *points == g->points, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "leave out --points");
  PetscCall(VecGetArrayRead(g->u, &u));
  PetscCall(fovea_export_header(csv, "u"));
  PetscCall(fovea_export_rows(csv, g->end - g->first, u));
  return VecRestoreArrayRead(g->u, &u);
}

// Half the step leaves a quarter of the error.
static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  (void)estimate;
  *rung = (FoveaRung){.knobs = {((Growth *)state)->step / 2}, .contraction = 0.25};
  return PETSC_SUCCESS;
}

static PetscErrorCode compare(void *state, void *other, double *gap) {
  Vec difference;
  PetscCall(VecDuplicate(((Growth *)state)->u, &difference));
  PetscCall(VecWAXPY(difference, -1, ((Growth *)other)->u, ((Growth *)state)->u));
  PetscCall(VecNorm(difference, NORM_INFINITY, gap));
  return VecDestroy(&difference);
}

int main(int argc, char **argv) {
  const FoveaModel model = {
      "logistic", "Logistic growth.",   keys,   sizeof(Growth), configure, .create = create,          advance, persist,
      destroy,    .diagnose = diagnose, export, refine,         compare,   .destroys_half_made = true};
  return fovea_main(&model, argc, argv);
}
