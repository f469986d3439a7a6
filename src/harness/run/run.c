// The life of a Run: its set-up, what follows a failure, and its end.
#include "harness/run/run.h"

#include "base/comm.h"
#include "base/failure.h"
#include "harness/run_folder.h"

#include <math.h>
#include <stdlib.h>

Run *run_create(const Team *team, const FoveaModel *model, const Command *command, RunRole role, FoveaInput *input) {
  Run *run = allocated(malloc(sizeof(Run)));
  *run = (Run){.team = team,
               .comm = team->comm,
               .rank = comm_rank(team->comm),
               .ranks = comm_size(team->comm),
               .role = role,
               .model = model,
               .command = *command,
               .folder = run->command.folder.chars,
               .keeps_results = role != ROLE_ROW && command->folder.chars[0],
               .input = input,
               .status = FOVEA_RUNNING,
               .checkpoint_step = -1,
               .seconds_left = NAN,
               .peak_memory = NAN,
               .warnings = json_array()};
  run->claim = (Claim){run->comm, run->rank == 0, run->folder, .lock = -1};
  run->console = console_create(run->rank == 0, role == ROLE_MAIN);
  run->report = report_create(&run->console);
  run->ladder = (Ladder){.comm = run->comm, .job = &run->job};
  run->results = (Results){run->comm, run->rank == 0, run->folder, model->name, .diagnostics = json_object()};
  return run;
}

// The other ranks are waiting for this one in some call that it will never make.
static void fail_alone(Run *run) {
  const Phrase message = phrase("rank %d: %s", run->rank, failure_message());
  if (run->role != ROLE_CALLED) print_errors(message.chars);
  if (run->claim.owned) run_write_summary(run, "failed", failure_message(), true);
  if (run->role != ROLE_CALLED) MPI_Abort(run->comm, EXIT_FAILED);
  run_summarize(run, "failed", message.chars);
  run->status = FOVEA_FAILED_ALONE;
}

static void keep_last_good_state(Run *run, Text *message) {
  failure_clear();
  if (run_save(run) == PETSC_SUCCESS && run_diagnose(run, false, false) == PETSC_SUCCESS)
    text_add(message, "\n  The last good state, at %s, is in %s.", run_whereabouts(run).chars,
             path_join(run->folder, CHECKPOINT_FILE).chars);
  else
    text_add(message, "\n  The last good state could not be saved: %s", failure_message());
}

static void fail_together(Run *run) {
  run->failure = failure_share(run->comm, run->failure);
  run->status = run->failure == PETSC_ERR_USER_INPUT ? FOVEA_BAD_INPUT : FOVEA_FAILED;
  SCOPED(Text) message = job_locate_error(&run->job, failure_message());
  if (run->stepping && run->keeps_results) keep_last_good_state(run, &message);
  store_file_close(&run->checkpoint);
  store_file_close(&run->results.part);
  // If the summary cannot be written either, the first error says more.
  if (!run->claim.owned || run_set_status(run, "failed", message.chars)) run_summarize(run, "failed", message.chars);
  if (run->claim.made) run_folder_remove_if_unused(run->folder);
  console_error(&run->console, message.chars);
  failure_clear();
}

bool run_settle(Run *run, PetscErrorCode error) {
  if (!error) return true;
  run->failure = error;
  if (failure_is_everywhere(run->team->spare))
    fail_together(run);
  else
    fail_alone(run);
  return false;
}

void run_start(Run *run) {
  if (run_settle(run, run_open(run)) && run->status == FOVEA_RUNNING) run_settle(run, run_begin_stepping(run));
}

void run_advance(Run *run, int64_t steps) {
  if (run->status == FOVEA_RUNNING) run_settle(run, run_take_steps(run, steps));
}

void run_pause(Run *run) {
  run->pace.paused = machine_seconds();
  if (run->status == FOVEA_RUNNING && run_settle(run, run_diagnose(run, false, false)) && run->rank == 0)
    run_summarize(run, "running", NULL);
}

void run_leave_folder(Run *run) {
  console_close(&run->console);
  claim_release(&run->claim);
}

FoveaStatus run_destroy(Run *run) {
  if (run->status == FOVEA_RUNNING) run_settle(run, run_stop(run, "its caller"));
  const FoveaStatus status = run->status;
  run_leave_folder(run);
  if (status == FOVEA_FAILED_ALONE) return status; // freeing a state takes all its ranks
  failure_clear();
  ladder_free(&run->ladder);
  job_free(&run->job);
  input_free(run->input);
  report_free(&run->report);
  json_decref(run->results.diagnostics);
  json_decref(run->warnings);
  json_decref(run->outcome);
  free(run->original_input);
  free(run);
  return status;
}
