#include "harness/batch/batch.h"

#include "base/failure.h"
#include "harness/batch/outcomes.h"
#include "harness/batch/queue.h"
#include "harness/batch/teams.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool batch_is_meant(const Run *run) {
  if (run->command.verb == VERB_SWEEP) return true;
  if (!run->input) return claim_finds(&run->claim, JOURNAL_FILE);
  bool book = fovea_input_text(run->input, "book") != NULL;
  MPI_Bcast(&book, 1, MPI_C_BOOL, 0, run->comm);
  return book;
}

// With `all`, fails with the errors of every member. Otherwise it fails only if no member is valid, as when the input
// itself is at fault, and then with the errors of the first.
static PetscErrorCode check_members(const Batch *batch, bool all) {
  enum { MOST_SHOWN = 50 };
  SCOPED(Text) errors = {0};
  int bad = 0;
  for (int member = 1; member <= batch->members && (all || bad == member - 1); member++) {
    SCOPED_JOB job = {0};
    double limit;
    if (job_prepare(MPI_COMM_SELF, batch->run->model, definition_member(&batch->definition, member), &job) ||
        job_check_memory(&job, batch->run->team->free_memory, &limit))
      if (++bad <= (all ? MOST_SHOWN : 1) && (!errors.chars || !strstr(errors.chars, failure_message())))
        text_add(&errors, "\n%s", failure_message());
    failure_clear();
  }
  return errors.chars && (all || bad == batch->members) ? failure_raise(PETSC_ERR_USER_INPUT, "%s", errors.chars + 1)
                                                        : PETSC_SUCCESS;
}

// Counts the outcomes into the run's results, and returns them.
static json_t *take_stock(Batch *batch, int *failed) {
  Run *run = batch->run;
  json_t *outcomes = outcomes_read(&batch->definition.sheet, run->folder);
  int finished = *failed = 0;
  for (int member = 1; member <= batch->members; member++) {
    finished += strcmp(outcome_status(outcomes, member), "finished") == 0;
    *failed += strcmp(outcome_status(outcomes, member), "failed") == 0;
  }
  fovea_report_integer(&run->report, "members", batch->members);
  fovea_report_integer(&run->report, "finished", finished);
  fovea_report_integer(&run->report, "failed", *failed);
  run->steps = finished + *failed;
  run->position = (double)run->steps;
  return outcomes;
}

static int by_tries(const void *first, const void *second) {
  const Pending *a = first, *b = second;
  return a->tries != b->tries ? a->tries - b->tries : a->member - b->member;
}

// Members that failed, or took the whole job down with them, are tried again; but last, so that they block no other.
static void list_pending(Batch *batch) {
  int failed;
  json_auto_t *outcomes = take_stock(batch, &failed);
  for (int member = 1; member <= batch->members; member++)
    if (strcmp(outcome_status(outcomes, member), "finished") != 0)
      batch->pending[batch->pending_count++] =
          (Pending){member, (int)json_integer_value(json_object_get(json_array_get(outcomes, member), "tries"))};
  qsort(batch->pending, batch->pending_count, sizeof(Pending), by_tries);
  batch->run->resumed_from_step = batch->run->steps;
}

static PetscErrorCode take_over_folder(Batch *batch) {
  Run *run = batch->run;
  const Definition *definition = &batch->definition;
  if (!run->command.overwrite) PetscCall(definition_match_folder(definition, run->folder));
  const Path sheet_path = path_join(run->folder, definition->is_sweep ? SWEEP_FILE : BOOK_FILE);
  const bool is_ours = path_exists(path_join(run->folder, JOURNAL_FILE).chars);
  if (!is_ours && (path_exists(sheet_path.chars) || path_exists(path_join(run->folder, OUTCOMES_FILE).chars)))
    return failure_raise(PETSC_ERR_USER_INPUT,
                         "%s has a %s or " OUTCOMES_FILE " that this run would replace; give another folder with --out",
                         run->folder, path_name(sheet_path.chars));
  if (run->command.overwrite) run_folder_clear(run->folder);
  run->claim.owned = true;
  list_pending(batch);
  SCOPED(Text) input = definition_input_text(definition);
  SCOPED(Text) sheet = definition_sheet_text(definition);
  int error = run_write_summary(run, "running", NULL, false);
  if (!error) error = queue_reset(run->folder);
  if (!error) error = file_replace(sheet_path.chars, sheet.chars, true);
  if (!error)
    error = run_folder_write_input(run->folder, input.chars, definition->base->tables, definition->base->files);
  console_open_log(&run->console, run->folder);
  return claim_error(&run->claim, error);
}

static PetscErrorCode conclude(Batch *batch) {
  Run *run = batch->run;
  const Path table = path_join(run->folder, OUTCOMES_FILE);
  int failed;
  json_auto_t *outcomes = take_stock(batch, &failed);
  int first = 1;
  while (failed && strcmp(outcome_status(outcomes, first), "failed") != 0) first++;
  const Phrase failures =
      phrase("%d of %d runs failed, each with its reason in " OUTCOMES_FILE ". The first is member %d: %s", failed,
             batch->members, first, summary_text(json_array_get(outcomes, first), "message"));
  int error = outcomes_write(&batch->definition.sheet, run->folder);
  queue_remove(run->folder);
  rmdir(path_join(run->folder, MEMBERS_FOLDER).chars); // only if no row has left a checkpoint
  run->solve_seconds = machine_seconds() - batch->start;
  run->rung_finished = run->steps == batch->members;
  run->status = !run->rung_finished ? FOVEA_STOPPED : failed ? FOVEA_FAILED : FOVEA_FINISHED;
  run_folder_release_spare(run->claim.lock);
  const char *status = !run->rung_finished ? "stopped" : failed ? "failed" : "finished";
  if (!error) error = run_write_summary(run, status, failed ? failures.chars : NULL, true);
  PetscCall(claim_error(&run->claim, error));
  console_say(&run->console, "%lld of %d runs have finished; the results are in %s.%s", (long long)run->steps - failed,
              batch->members, table.chars, run->rung_finished ? "" : " The same command continues.");
  if (failed) console_error(&run->console, failures.chars);
  return PETSC_SUCCESS;
}

// For a job array. It touches only the member's own folder, where a later launch of the whole sweep finds it finished.
static PetscErrorCode run_one_member(const Batch *batch) {
  Run *run = batch->run;
  Command command = run->command;
  if (command.member > batch->members)
    return failure_raise(PETSC_ERR_USER_INPUT, "--member is %lld, but the sweep has %d members",
                         (long long)command.member, batch->members);
  command.folder = batch_member_folder(batch, (int)command.member);
  Run *member = run_create(run->team, run->model, &command, ROLE_MAIN,
                           definition_member(&batch->definition, (int)command.member));
  run_start(member);
  run_advance(member, INT64_MAX);
  run->status = run_destroy(member);
  return PETSC_SUCCESS;
}

static PetscErrorCode run_batch(Batch *batch) {
  Run *run = batch->run;
  const bool is_root = run->rank == 0, checking = run->command.verb == VERB_CHECK;
  PetscCall(definition_read(run->comm, run->model, &run->command, &run->input, &batch->definition));
  batch->members = batch->definition.sheet.count - 1;
  if (run->command.member) return run_one_member(batch);
  batch->pending = allocated(calloc(batch->members, sizeof(Pending)));
  run->job.plan.end = batch->members;
  PetscCall(failure_share(run->comm, is_root ? check_members(batch, checking) : PETSC_SUCCESS));
  if (checking) {
    console_say(&run->console, "# The input is valid, with each of the %d rows of %s.", batch->members,
                batch->definition.source.chars);
    return PETSC_SUCCESS;
  }
  PetscCall(run_lock_folder(run));
  const PetscErrorCode taken = failure_share(run->comm, is_root ? take_over_folder(batch) : PETSC_SUCCESS);
  PetscCallMPI(MPI_Bcast(&run->claim.owned, 1, MPI_C_BOOL, 0, run->comm));
  PetscCall(taken);
  PetscCallMPI(MPI_Bcast(&batch->pending_count, 1, MPI_INT, 0, run->comm));
  PetscCallMPI(MPI_Bcast(batch->pending, batch->pending_count, MPI_2INT, 0, run->comm));
  PetscCall(batch_work_in_teams(batch));
  PetscCall(failure_share(run->comm, is_root ? conclude(batch) : PETSC_SUCCESS));
  PetscCallMPI(MPI_Bcast(&run->status, sizeof run->status, MPI_BYTE, 0, run->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode print_results(const Run *run) {
  const Path table = path_join(run->folder, OUTCOMES_FILE);
  SCOPED(Text) text = {0};
  const int error = file_read(table.chars, SIZE_MAX, &text);
  if (error)
    return failure_raise(PETSC_ERR_USER_INPUT, "%s cannot be read (%s); it is written when a launch ends", table.chars,
                         strerror(error));
  fputs(text.chars, stdout);
  return PETSC_SUCCESS;
}

PetscErrorCode batch_carry_out(Run *run) {
  if (run->command.verb == VERB_EXPORT)
    return failure_share(run->comm, run->rank == 0 ? print_results(run) : PETSC_SUCCESS);
  Batch batch = {.run = run, .start = machine_seconds()};
  const PetscErrorCode error = run_batch(&batch);
  definition_free(&batch.definition);
  free(batch.pending);
  return error;
}
