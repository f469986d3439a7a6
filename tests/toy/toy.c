// The smallest useful model, for testing the harness: du/dt = -rate u at each of many points, by Heun's method.
// The exact solution is known, the order is 2, and it fails or dawdles on request.
#include "toy.h"

#include "base/scoped.h"

#include <math.h>
#include <petscvec.h>
#include <time.h>

static const FoveaKey keys[] = {
    {"points", FOVEA_KEY_INTEGER, "Points in [0, 1).", .fallback = "10", .sign = FOVEA_POSITIVE},
    {"initial", FOVEA_KEY_FORMULA, "u at t = 0.", .fallback = "1 + x", .variables = "x"},
    {"rate", FOVEA_KEY_FORMULA, "The rate of decay.", .fallback = "1", .variables = "x t"},
    {"factors", FOVEA_KEY_TABLE, "The initial values are multiplied by each factor.", .columns = "factor"},
    {"factor_file", FOVEA_KEY_FILE, "And by the number in this file."},
    {"initial_run", FOVEA_KEY_RUN, "Start where this run ended."},
    {"end_time", FOVEA_KEY_REAL, "When to stop.", .required = true, .sign = FOVEA_POSITIVE, .resumable = true},
    {"solver.step", FOVEA_KEY_REAL, "The time step.", .sign = FOVEA_POSITIVE},
    {"solver.too_coarse", FOVEA_KEY_REAL, "A longer step than this is reported as unresolved.", .fallback = "1e9"},
    {"fault.pause", FOVEA_KEY_REAL, "Sleep in each step.", .unit = "s", .fallback = "0 s", .resumable = true},
    {"fault.time", FOVEA_KEY_REAL, "Fail after this time.", .fallback = "1e9", .resumable = true},
    {"fault.alone", FOVEA_KEY_FLAG, "Fail on the last rank only.", .fallback = "false"},
    {NULL},
};

typedef struct {
  int64_t points;
  const FoveaFormula *initial, *rate;
  double factor, too_coarse, pause, fault_time;
  bool fault_alone;
  const char *factor_file, *initial_run;
} Settings;

typedef struct {
  const Settings *settings;
  MPI_Comm comm;
  double step, time;
  Vec u, correction; // the answer is their sum
  PetscInt first, end;
} Toy;

static void configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  Settings *settings = memory;
  *settings = (Settings){fovea_input_integer(input, "points"),         fovea_input_formula(input, "initial"),
                         fovea_input_formula(input, "rate"),           1,
                         fovea_input_real(input, "solver.too_coarse"), fovea_input_real(input, "fault.pause"),
                         fovea_input_real(input, "fault.time"),        fovea_input_flag(input, "fault.alone"),
                         fovea_input_file(input, "factor_file"),       fovea_input_file(input, "initial_run")};
  const FoveaTable *factors = fovea_input_table(input, "factors");
  for (int64_t row = 0; factors && row < factors->rows; row++) settings->factor *= factors->values[row];
  const bool fixed = fovea_input_has(input, "solver.step");
  *plan = (FoveaPlan){"t",
                      NULL,
                      fovea_input_real(input, "end_time"),
                      "end_time",
                      plan->accuracy > 0 || fixed ? plan->accuracy : 1e-4,
                      .first = {{fixed ? fovea_input_real(input, "solver.step") : 0.05}},
                      .knob_keys = {"solver.step"}};
}

// As if each halving of the step doubled the memory, so that a ladder can run into the limit.
static double memory(const void *settings, const FoveaRung *rung) {
  return 32.0 * (double)((const Settings *)settings)->points + 1 / rung->knobs[0];
}

static double position(const Toy *toy, PetscInt i) { return (double)i / (double)toy->settings->points; }

static void destroy(void *state) {
  Toy *toy = state;
  (void)VecDestroy(&toy->u);
  (void)VecDestroy(&toy->correction);
  (void)PetscFree(toy);
}

static PetscErrorCode read_final_values(FoveaStore *store, void *state) {
  Toy *toy = state;
  bool has_u, has_v;
  int64_t shape[4];
  PetscCall(fovea_store_has(store, "u", &has_u));
  PetscCall(fovea_store_has(store, "v", &has_v));
  PetscCheck(has_u && !has_v, toy->comm, PETSC_ERR_USER_INPUT, "initial_run: is no toy's run; name one");
  PetscCall(fovea_store_shape(store, "u", shape));
  PetscCheck(shape[0] == toy->settings->points && shape[1] == 0, toy->comm, PETSC_ERR_USER_INPUT,
             "initial_run: has %d points; set points to that", (int)shape[0]);
  return fovea_store_vec(store, "u", NULL, toy->u);
}

static PetscErrorCode read_files(Toy *toy) {
  const Settings *settings = toy->settings;
  char line[64] = "1";
  if (settings->initial_run) PetscCall(fovea_store_read_run(toy->comm, settings->initial_run, read_final_values, toy));
  FILE *file = settings->factor_file ? fopen(settings->factor_file, "r") : NULL;
  const bool read = !settings->factor_file || (file && fgets(line, sizeof line, file));
  if (file) fclose(file);
  PetscCheck(read, toy->comm, PETSC_ERR_USER_INPUT, "factor_file: is empty; write a number");
  return VecScale(toy->u, strtod(line, NULL));
}

static PetscErrorCode create(const FoveaSetup *setup, void **state) {
  Toy *toy;
  double *u, size;
  PetscCall(PetscNew(&toy));
  *toy = (Toy){setup->settings, setup->comm, setup->rung.knobs[0]};
  *state = toy;
  PetscCall(VecCreateMPI(toy->comm, PETSC_DECIDE, (PetscInt)toy->settings->points, &toy->u));
  PetscCall(VecDuplicate(toy->u, &toy->correction));
  PetscCall(VecGetOwnershipRange(toy->u, &toy->first, &toy->end));
  PetscCall(VecGetArray(toy->u, &u));
  for (PetscInt i = toy->first; i < toy->end; i++)
    u[i - toy->first] = toy->settings->factor * fovea_formula_at(toy->settings->initial, &(double){position(toy, i)});
  PetscCall(VecRestoreArray(toy->u, &u));
  if (!setup->loading) PetscCall(read_files(toy));
  PetscCall(VecNorm(toy->u, NORM_1, &size));
  PetscCheck(isfinite(size), toy->comm, PETSC_ERR_USER_INPUT, "initial: is not finite everywhere; change it");
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  Toy *toy = state;
  const Settings *settings = toy->settings;
  const bool fails = toy->time > settings->fault_time && (!settings->fault_alone || toy->end == settings->points);
  PetscCheck(!fails, toy->comm, PETSC_ERR_NOT_CONVERGED, "the toy broke at t = %g", toy->time);
  if (settings->pause > 0) nanosleep(&(struct timespec){.tv_nsec = (long)(1e9 * settings->pause)}, NULL);
  const double next = toy->time + 1.001 * toy->step >= until ? until : toy->time + toy->step, h = next - toy->time;
  double *u;
  PetscCall(VecGetArray(toy->u, &u));
  for (PetscInt i = toy->first; i < toy->end; i++) {
    const double before = fovea_formula_at(settings->rate, (double[]){position(toy, i), toy->time});
    const double after = fovea_formula_at(settings->rate, (double[]){position(toy, i), next});
    u[i - toy->first] *= 1 - h / 2 * (before + after * (1 - h * before));
  }
  PetscCall(VecRestoreArray(toy->u, &u));
  progress->position = toy->time = next;
  progress->unresolved = toy->step > settings->too_coarse;
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  Toy *toy = state;
  PetscCall(fovea_store_real(store, "time", &toy->time));
  PetscCall(fovea_store_vec(store, "correction", "kg", toy->correction));
  return fovea_store_vec(store, "u", "kg", toy->u);
}

static PetscErrorCode diagnose(void *state, FoveaReport *report) {
  const Toy *toy = state;
  double largest;
  PetscCall(VecMax(toy->u, NULL, &largest));
  fovea_report_series(report, "largest", "kg", largest);
  fovea_report_real(report, "solver.steps.0", toy->step);
  fovea_report_real(report, "infinite", INFINITY);
  if (largest > 100) fovea_report_warning(report, "u has reached %g; start lower", largest);
  return PETSC_SUCCESS;
}

static PetscErrorCode export(void *state, int dimensions, const int64_t *points, FoveaExport *csv) {
  const Toy *toy = state;
  const double *u, *correction;
  SCOPED_MEMORY double *rows = NULL;
  PetscCheck(dimensions == 0 || points[0] == toy->settings->points, toy->comm, PETSC_ERR_USER_INPUT,
             "the toy has only its own points");
  PetscCall(PetscMalloc1(2 * (toy->end - toy->first), &rows));
  PetscCall(VecGetArrayRead(toy->u, &u));
  PetscCall(VecGetArrayRead(toy->correction, &correction));
  for (PetscInt i = 0; i < toy->end - toy->first; i++) {
    rows[2 * i] = position(toy, toy->first + i);
    rows[2 * i + 1] = u[i] + correction[i];
  }
  PetscCall(VecRestoreArrayRead(toy->correction, &correction));
  PetscCall(VecRestoreArrayRead(toy->u, &u));
  PetscCall(fovea_export_header(csv, "x,u"));
  return fovea_export_rows(csv, toy->end - toy->first, rows);
}

static PetscErrorCode refine(void *state, double estimate, FoveaRung *rung) {
  (void)estimate;
  *rung = (FoveaRung){{((Toy *)state)->step / 2}, 0.25};
  return PETSC_SUCCESS;
}

static PetscErrorCode distance(const Toy *a, const Toy *b, bool of_answers, double *gap) {
  Vec difference;
  PetscCall(VecDuplicate(a->u, &difference));
  PetscCall(VecWAXPY(difference, -1, b->u, a->u));
  if (of_answers) PetscCall(VecAXPBYPCZ(difference, 1, -1, 1, a->correction, b->correction));
  PetscCall(VecNorm(difference, NORM_INFINITY, gap));
  *gap = fmax(*gap, 1e-14);
  return VecDestroy(&difference);
}

static PetscErrorCode compare(void *state, void *other, double *gap) { return distance(state, other, false, gap); }

static PetscErrorCode extrapolate(void *fine, void *coarse, double weight, double *gap) {
  Toy *toy = fine;
  PetscCall(VecAXPBYPCZ(toy->correction, weight, -weight, 0, toy->u, ((Toy *)coarse)->u));
  return distance(fine, coarse, true, gap);
}

const FoveaModel toy_model = {"toy",
                              "Decay, for testing the harness.",
                              keys,
                              sizeof(Settings),
                              configure,
                              memory,
                              create,
                              advance,
                              persist,
                              destroy,
                              .diagnose = diagnose,
                              export,
                              refine,
                              compare,
                              extrapolate,
                              .destroys_half_made = true};
