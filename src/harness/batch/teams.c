#include "harness/batch/teams.h"

#include "base/failure.h"
#include "harness/batch/outcomes.h"
#include "harness/batch/queue.h"
#include "harness/run/machine.h"
#include "harness/run_folder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

Path batch_member_folder(const Batch *batch, int member) {
  return path_join(batch->run->folder, phrase(MEMBERS_FOLDER "/%04d", member).chars);
}

static void show_progress(Batch *batch, int ticket) {
  Run *run = batch->run;
  const double now = machine_seconds();
  if (run->rank > 0 || ticket == 0 || now - batch->start - run->solve_seconds < 0.5) return;
  run->solve_seconds = now - batch->start;
  run->steps = batch->members - batch->pending_count + ticket;
  run->position = (double)run->steps;
  run->seconds_left = run->solve_seconds * (batch->pending_count - ticket) / ticket;
  run_write_summary(run, "running", NULL, false);
  console_progress(&run->console, now, run->position / batch->members,
                   phrase("%s left, %lld of %d runs started", phrase_of_duration(run->seconds_left).chars,
                          (long long)run->steps, batch->members)
                       .chars);
}

static int record(const Batch *batch, const Queue *queue, int member, int tries, const json_t *summary) {
  json_t *outcome = outcome_create(&batch->definition.sheet, member, tries, summary);
  const int error = queue_record(queue, outcome);
  json_decref(outcome);
  return error;
}

int batch_write_table(const Batch *batch) {
  json_t *outcomes = outcomes_read(&batch->definition.sheet, batch->run->folder);
  char *csv = outcomes_as_csv(&batch->definition.sheet, outcomes);
  const int error = file_replace(path_join(batch->run->folder, OUTCOMES_FILE).chars, csv, true);
  free(csv);
  json_decref(outcomes);
  return error;
}

// Returns 0 or an errno value, on the team's first rank.
static int run_member(const Batch *batch, const Team *team, const Queue *queue, int ticket, bool *stopped) {
  const Definition *definition = &batch->definition;
  const Pending pending = batch->pending[ticket];
  const Command command = {.verb = VERB_RUN,
                           .folder = batch_member_folder(batch, pending.member),
                           .stop_folder = batch->run->folder,
                           .wall_seconds = batch->run->command.wall_seconds,
                           .member = pending.member};
  int rank;
  MPI_Comm_rank(team->comm, &rank);
  // What was tried before may end the job again, so first give the user what there is.
  if (rank == 0 && pending.tries > 0 && (ticket == 0 || batch->pending[ticket - 1].tries == 0))
    batch_write_table(batch);
  int error = rank == 0 ? record(batch, queue, pending.member, pending.tries + 1, NULL) : 0;
  Run *run = run_create(team, batch->run->model, &command, definition->is_sweep ? ROLE_MEMBER : ROLE_ROW,
                        definition_member(definition, pending.member));
  run_start(run);
  run_advance(run, INT64_MAX);
  // What a run had reported before it broke is no result of the batch.
  json_t *summary = run->failure
                        ? json_pack("{sssO*}", "status", "failed", "error", json_object_get(run->outcome, "error"))
                        : json_incref(run->outcome);
  *stopped = run_destroy(run) == FOVEA_STOPPED;
  if (rank == 0 && !error)
    error = record(batch, queue, pending.member, pending.tries + !*stopped, *stopped ? NULL : summary);
  if (rank == 0 && !error && !*stopped && !definition->is_sweep) run_folder_remove(command.folder.chars);
  json_decref(summary);
  return error;
}

static PetscErrorCode work(Batch *batch, const Team *team, Queue *queue) {
  bool stopped = false;
  const Run *run = batch->run;
  const int64_t limit =
      run->command.max_steps ? PetscMin(run->command.max_steps, batch->pending_count) : batch->pending_count;
  int rank, error = 0;
  PetscCallMPI(MPI_Comm_rank(team->comm, &rank));
  Stops stops = stops_start(&run->command, INFINITY, 0);
  while (!stopped) {
    int ticket = 0, due;
    if (rank == 0 && (error || (error = queue_take(queue, &ticket)))) ticket = batch->pending_count;
    PetscCallMPI(MPI_Bcast(&ticket, 1, MPI_INT, 0, team->comm));
    if (ticket >= limit) break;
    show_progress(batch, ticket);
    error = run_member(batch, team, queue, ticket, &stopped);
    stops.last_poll = machine_seconds(); // a member is no step: it stops itself in time
    PetscCall(stops_poll(team->comm, rank == 0, &stops, &due));
    stopped = stopped || due & (DUE_STOP & ~DUE_MAX_STEPS);
  }
  // A signal may have reached this team alone.
  if (rank == 0 && (stopped || error)) file_replace(path_join(run->folder, HALT_FILE).chars, "", false);

  return error ? failure_raise(
                     PETSC_ERR_FILE_WRITE,
                     "cannot write %s (%s); check the folder and its disk, and run the same command to continue",
                     path_join(run->folder, JOURNAL_FILE).chars, strerror(error))
               : PETSC_SUCCESS;
}

// Sleeps, where MPI would spin and take a shared core from the teams that still work.
static PetscErrorCode wait_for_all_teams(MPI_Comm comm) {
  MPI_Request request;
  PetscCallMPI(MPI_Ibarrier(comm, &request));
  for (int done = 0; !done; nanosleep(&(struct timespec){.tv_nsec = 500000}, NULL))
    PetscCallMPI(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
  return PETSC_SUCCESS;
}

PetscErrorCode batch_work_in_teams(Batch *batch) {
  Run *run = batch->run;
  const int64_t size = run->command.ranks_per_run ? run->command.ranks_per_run
                                                  : PetscMax(1, run->ranks / PetscMax(1, batch->pending_count));
  Queue queue = {.folder = run->folder, .teams = (int)PetscMax(1, run->ranks / size)};
  queue.team = (int)((int64_t)run->rank * queue.teams / run->ranks);
  Team team = {.free_memory = run->team->free_memory / queue.teams};
  PetscCallMPI(MPI_Comm_split(run->comm, queue.team, run->rank, &team.comm));
  PetscCallMPI(MPI_Comm_dup(team.comm, &team.spare));
  console_say(&run->console, "%s: %d of %d runs to do in %s, %d at a time", run->model->name, batch->pending_count,
              batch->members, run->folder, queue.teams);
  const PetscErrorCode code = work(batch, &team, &queue);
  PetscCall(wait_for_all_teams(run->comm));
  team_free(&team);
  return failure_share(run->comm, code);
}
