#include "harness/batch/teams.h"

#include "base/comm.h"
#include "base/failure.h"
#include "harness/batch/outcomes.h"
#include "harness/batch/queue.h"
#include "harness/run_folder.h"

#include <math.h>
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

// Returns 0 or an errno value, on the team's first rank.
static int run_member(const Batch *batch, const Team *team, int ticket, bool *stopped) {
  const Definition *definition = &batch->definition;
  const char *folder = batch->run->folder;
  const Pending pending = batch->pending[ticket];
  const Command command = {.verb = VERB_RUN,
                           .folder = batch_member_folder(batch, pending.member),
                           .stop_folder = folder,
                           .wall_seconds = batch->run->command.wall_seconds,
                           .member = pending.member};
  const bool is_root = comm_rank(team->comm) == 0;
  // What was tried before may end the job again, so first give the user what there is.
  if (is_root && pending.tries > 0 && (ticket == 0 || batch->pending[ticket - 1].tries == 0))
    outcomes_write(&definition->sheet, folder);
  int error = is_root ? outcome_record(folder, &definition->sheet, pending.member, pending.tries + 1, NULL) : 0;
  Run *run = run_create(team, batch->run->model, &command, definition->is_sweep ? ROLE_MEMBER : ROLE_ROW,
                        definition_member(definition, pending.member));
  run_start(run);
  run_advance(run, INT64_MAX);
  // What a run had reported before it broke is no result of the batch.
  json_auto_t *summary = run->failure
                             ? json_pack("{sssO*}", "status", "failed", "error", json_object_get(run->outcome, "error"))
                             : json_incref(run->outcome);
  *stopped = run_destroy(run) == FOVEA_STOPPED;
  if (is_root && !error)
    error = outcome_record(folder, &definition->sheet, pending.member, pending.tries + !*stopped,
                           *stopped ? NULL : summary);
  if (is_root && !error && !*stopped && !definition->is_sweep) run_folder_remove(command.folder.chars);
  return error;
}

static PetscErrorCode work(Batch *batch, const Team *team, Queue *queue) {
  bool stopped = false;
  const Run *run = batch->run;
  const int64_t limit =
      run->command.max_steps ? PetscMin(run->command.max_steps, batch->pending_count) : batch->pending_count;
  const bool is_root = comm_rank(team->comm) == 0;
  int error = 0;
  Stops stops = stops_start(&run->command, INFINITY, 0);
  while (!stopped) {
    int ticket = 0, due;
    if (is_root && (error || (error = queue_take(queue, &ticket)))) ticket = batch->pending_count;
    PetscCallMPI(MPI_Bcast(&ticket, 1, MPI_INT, 0, team->comm));
    if (ticket >= limit) break;
    show_progress(batch, ticket);
    error = run_member(batch, team, ticket, &stopped);
    stops.last_poll = machine_seconds(); // a member is no step: it stops itself in time
    PetscCall(stops_poll(team->comm, is_root, &stops, &due));
    stopped = stopped || due & (DUE_STOP & ~DUE_MAX_STEPS);
  }
  // A signal may have reached this team alone.
  if (is_root && (stopped || error)) file_replace(path_join(run->folder, HALT_FILE).chars, "", false);
  return failure_to_write(path_join(run->folder, JOURNAL_FILE).chars, error);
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
