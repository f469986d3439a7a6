// The life of a Run: its set-up, what follows a failure, and its end.
#include "base/failure.h"
#include "harness/run/run.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

PetscErrorCode run_to_end(Run *run, ExitCode *code) {
  bool done;
  PetscCall(run_open(run, &done));
  return done ? PETSC_SUCCESS : run_solve(run, code);
}

// The other ranks are waiting for this one in some call that it will never make.
static void abort_job(Run *run, const char *message) {
  print_errors(phrase("rank %d: %s", run->rank, message).chars);
  if (run->owns_folder) run_write_summary(run, "failed", message, true);
  MPI_Abort(run->comm, EXIT_FAILED);
}

static void keep_last_good_state(Run *run, Text *message) {
  failure_clear();
  if (run_save(run) == PETSC_SUCCESS && run_diagnose(run, false, false) == PETSC_SUCCESS)
    text_add(message, "\n  The last good state, at %s, is in %s.", run_whereabouts(run).chars,
             path_join(run->folder, CHECKPOINT_FILE).chars);
  else
    text_add(message, "\n  The last good state could not be saved: %s", failure_message());
}

static ExitCode fail(Run *run, MPI_Comm spare, PetscErrorCode error) {
  if (!failure_is_everywhere(spare)) abort_job(run, failure_message());
  error = failure_share(run->comm, error);
  char *located = job_locate_error(&run->job, failure_message());
  Text message = {0};
  text_add(&message, "%s", located);
  free(located);
  if (run->stepping && run->role != ROLE_ROW) keep_last_good_state(run, &message);
  store_file_close_all();
  if (run->owns_folder && run_set_status(run, "failed", message.chars)) failure_clear(); // the first error says more
  json_decref(run->outcome);
  run->outcome = json_pack("{ssso}", "status", "failed", "error", json_any_text(message.chars));
  if (run->made_folder) run_folder_remove_if_unused(run->folder);
  console_error(&run->console, message.chars);
  free(message.chars);
  return error == PETSC_ERR_USER_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}

ExitCode run_launch(const Team *team, const FoveaModel *model, const Command *command, RunRole role, FoveaInput *input,
                    RunTask task, json_t **outcome) {
  Run run = {.comm = team->comm,
             .role = role,
             .free_memory = team->free_memory,
             .input = input,
             .model = model,
             .command = command,
             .folder = command->folder.chars,
             .lock = -1,
             .checkpoint_step = -1,
             .seconds_left = NAN,
             .peak_memory = NAN,
             .warnings = json_array()};
  MPI_Comm_rank(run.comm, &run.rank);
  MPI_Comm_size(run.comm, &run.ranks);
  run.console = console_create(run.rank == 0, role == ROLE_MAIN);
  run.report = report_create(&run.console);
  run.ladder = (Ladder){.comm = run.comm, .job = &run.job};
  run.results = (Results){.comm = run.comm, .folder = run.folder, .app = model->name, .diagnostics = json_object()};

  ExitCode code = EXIT_FINISHED;
  const PetscErrorCode error = task(&run, &code);
  if (error) code = fail(&run, team->spare, error);
  failure_clear();
  if (outcome) *outcome = json_incref(run.outcome);

  ladder_free(&run.ladder);
  job_free(&run.job);
  input_free(run.input);
  report_free(&run.report);
  json_decref(run.results.diagnostics);
  json_decref(run.warnings);
  json_decref(run.outcome);
  console_close(&run.console);
  if (run.lock >= 0) close(run.lock);
  return code;
}
