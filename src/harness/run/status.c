// What a run tells the outside about itself: summary.json, warnings and results.
#include "base/failure.h"
#include "harness/run/run.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <math.h>
#include <string.h>

void run_warn(Run *run, const char *message, ...) {
  FORMATTED(text, message);
  json_array_append_new(run->warnings, json_any_text(text.chars));
  console_warn(&run->console, text.chars);
}

static json_t *versions(void) {
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING] = "";
  int length;
  MPI_Get_library_version(mpi, &length);
  mpi[strcspn(mpi, ",\n")] = '\0';
  return json_pack("{sssssssosi}", "fovea", FOVEA_VERSION, "petsc",
                   phrase("%d.%d.%d", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR).chars, "hdf5",
                   phrase("%d.%d.%d", H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE).chars, "mpi", json_any_text(mpi),
                   "format", STORE_FORMAT_VERSION);
}

void run_summarize(Run *run, const char *status, const char *error) {
  const FoveaPlan *plan = &run->job.plan;
  json_t *summary = json_pack("{sssssO}", "status", status, "app", run->model->name, "results", run->report.results);
  json_t *warnings = json_copy(run->warnings);
  json_array_extend(warnings, run->report.warnings);
  json_object_set_new(summary, "warnings", warnings);
  json_object_set_new(summary, "error", error ? json_any_text(error) : json_null());
  json_object_set_new(summary, "solve_seconds", json_real(run->solve_seconds));
  json_object_set_new(summary, "steps", json_integer(run->steps));
  json_object_set_new(summary, "resumed_from_step", json_integer(run->resumed_from_step));
  json_object_set_new(summary, "checkpoint_step",
                      run->checkpoint_step < 0 ? json_null() : json_integer(run->checkpoint_step));
  json_object_set_new(summary, "checkpoint_seconds",
                      json_number_or_null(run->stops.measured ? run->stops.checkpoint_seconds : NAN));
  json_object_set_new(summary, "stop_requested",
                      json_boolean(!run->command.stop_folder && run->keeps_results &&
                                   path_exists(path_join(run->folder, STOP_FILE).chars)));
  const double progress = run->rung_finished ? 1 : plan->end > 0 ? run->position / plan->end : NAN;
  json_object_set_new(summary, "progress", json_number_or_null(progress));
  json_object_set_new(summary, "seconds_left", json_number_or_null(run->rung_finished ? 0 : run->seconds_left));
  json_object_set_new(summary, "accuracy", json_number_or_null(plan->accuracy > 0 ? plan->accuracy : NAN));
  json_object_set(summary, "rungs", run->ladder.history);
  json_object_set_new(summary, "ranks", json_integer(run->ranks));
  json_object_set_new(summary, "peak_rank_bytes", json_number_or_null(run->peak_memory));
  json_object_set_new(summary, "petsc_options", json_any_text(command_petsc_options(&run->command).chars));
  json_object_set_new(summary, "versions", versions());
  json_decref(run->outcome);
  run->outcome = summary;
}

int run_write_summary(Run *run, const char *status, const char *error, bool durable) {
  run_summarize(run, status, error);
  return run->keeps_results ? summary_write(run->folder, run->outcome, durable) : 0;
}

PetscErrorCode run_set_status(Run *run, const char *status, const char *error) {
  if (run->keeps_results) PetscCall(machine_peak_memory(run->comm, &run->peak_memory));
  if (run->rank == 0) run_folder_release_spare(run->claim.lock);
  const int failure = run->rank == 0 ? run_write_summary(run, status, error, true) : 0;
  return failure_share(run->comm, failure_to_write(path_join(run->folder, SUMMARY_FILE).chars, failure));
}

Phrase run_whereabouts(const Run *run) {
  const FoveaPlan *plan = &run->job.plan;
  const Phrase step = phrase("step %lld", (long long)run->steps);
  if (plan->end == 0) return step;
  return phrase("%s = %.6g%s%s, %s", plan->coordinate, run->position, plan->unit ? " " : "",
                plan->unit ? plan->unit : "", step.chars);
}

void run_say_results(Run *run, const json_t *results) {
  SCOPED(Text) text = {0};
  summary_list_results(results, &text);
  if (text.length) console_say(&run->console, "Results:\n%.*s", (int)text.length - 1, text.chars);
}
