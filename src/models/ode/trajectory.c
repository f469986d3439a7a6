#include "models/ode/trajectory.h"

enum { TRACE_NUMBERS = 2000000, LEAST_TRACE_ROWS = 200, MOST_TRACE_ROWS = 100000 };

PetscErrorCode ode_trajectory_create(const OdeSettings *settings, OdeTrajectory *trajectory) {
  const int n = settings->unknowns;
  *trajectory =
      (OdeTrajectory){n, .trace = {1 + TRACE_EXTRAS + n}, .trace_stride = 1, .steps = {1 + n}, .every_step = {1 + n}};
  PetscCall(PetscCalloc2(n, &trajectory->sizes, n, &trajectory->scales));
  PetscCall(ode_sampler_of_list(settings, "probes", &trajectory->probes));
  if (fovea_input_has(settings->input, "output.times"))
    return ode_sampler_of_list(settings, "output.times", &trajectory->output);
  return ode_sampler_of_range(settings, settings->output_rows, fovea_input_real(settings->input, "output.log_from"),
                              settings->span, &trajectory->output);
}

void ode_trajectory_free(OdeTrajectory *trajectory) {
  ode_sampler_free(&trajectory->output);
  ode_sampler_free(&trajectory->probes);
  free(trajectory->trace.values);
  free(trajectory->steps.values);
  free(trajectory->every_step.values);
  (void)PetscFree2(trajectory->sizes, trajectory->scales);
}

static void note_sizes(OdeTrajectory *trajectory, const double *values) {
  double *sizes = trajectory->sizes;
  for (int i = 0; i < trajectory->unknowns; i++) sizes[i] = fabs(values[i]) > sizes[i] ? fabs(values[i]) : sizes[i];
}

static PetscErrorCode sample(OdeTrajectory *trajectory, OdeSolution *solution, OdeSampler *sampler) {
  const double *values;
  for (; sampler->next < sampler->count && sampler->times[sampler->next] <= solution->reached; sampler->next++) {
    PetscCall(ode_solution_at(solution, sampler->times[sampler->next], &values));
    PetscCall(ode_table_add(&sampler->table, sampler->times[sampler->next], 0, NULL, values));
    note_sizes(trajectory, values);
  }
  return PETSC_SUCCESS;
}

// When the trace is full, every other row goes, and half as many steps are traced from then on.
static PetscErrorCode trace(OdeTrajectory *trajectory, const IvpStatus *status, double t, const double *values) {
  OdeTable *table = &trajectory->trace;
  if (table->rows >= PetscMin(PetscMax(TRACE_NUMBERS / table->width, LEAST_TRACE_ROWS), MOST_TRACE_ROWS)) {
    table->rows = (table->rows + 1) / 2;
    for (int64_t row = 1; row < table->rows; row++)
      memcpy(table_row(table, row), table_row(table, 2 * row), table->width * sizeof(double));
    trajectory->trace_stride *= 2;
  }
  return ode_table_add(table, t, TRACE_EXTRAS,
                       (double[]){status->last_step, (double)status->order, status->was_implicit}, values);
}

PetscErrorCode ode_trajectory_record(OdeTrajectory *trajectory, OdeSolution *solution, bool stopped) {
  const OdeSettings *settings = solution->settings;
  const double t = solution->reached, *values;
  OdeTable *output = &trajectory->output.table;
  PetscCall(sample(trajectory, solution, &trajectory->output));
  PetscCall(sample(trajectory, solution, &trajectory->probes));
  PetscCall(ode_solution_at(solution, t, &values));
  note_sizes(trajectory, values);
  if (stopped || t == settings->span || solution->status->steps % trajectory->trace_stride == 0)
    PetscCall(trace(trajectory, solution->status, t, values));
  if (stopped && (output->rows == 0 || *table_row(output, output->rows - 1) < t))
    PetscCall(ode_table_add(output, t, 0, NULL, values));
  if (settings->every_step) PetscCall(ode_table_add(&trajectory->every_step, t, 0, NULL, values));
  return settings->estimates ? ode_table_add(&trajectory->steps, solution->stepped_to, 0, NULL, solution->u)
                             : PETSC_SUCCESS;
}

static PetscErrorCode persist_sampler(OdeSampler *sampler, double reached, FoveaStore *store, const char *name) {
  // A later end changes evenly spaced times, so a loaded sampler finds its place by the time.
  if (fovea_store_is_loading(store))
    for (sampler->next = 0; sampler->next < sampler->count && sampler->times[sampler->next] <= reached;)
      sampler->next++;
  return ode_table_persist(&sampler->table, store, name);
}

PetscErrorCode ode_trajectory_persist(OdeTrajectory *trajectory, double reached, FoveaStore *store) {
  PetscCall(ode_store_list(store, "sizes", trajectory->unknowns, trajectory->sizes));
  PetscCall(persist_sampler(&trajectory->output, reached, store, "output"));
  PetscCall(persist_sampler(&trajectory->probes, reached, store, "probes"));
  PetscCall(fovea_store_integer(store, "trace_stride", &trajectory->trace_stride));
  PetscCall(ode_table_persist(&trajectory->trace, store, "trace"));
  PetscCall(ode_table_persist(&trajectory->steps, store, "steps"));
  return ode_table_persist(&trajectory->every_step, store, "every_step");
}

const double *ode_error_scales(OdeTrajectory *trajectory) {
  const int n = trajectory->unknowns;
  double largest = 0;
  for (int i = 0; i < n; i++) largest = fmax(largest, trajectory->sizes[i]);
  for (int i = 0; i < n; i++) trajectory->scales[i] = fmax(trajectory->sizes[i], ode_least_size(n, largest));
  return trajectory->scales;
}
