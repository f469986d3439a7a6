// The main program of every app: starts MPI if the command needs it, and turns what happens into an exit code.
#include "harness/failure.h"
#include "harness/input/describe.h"
#include "harness/run/launcher.h"
#include "harness/run/run.h"
#include "harness/run_folder.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static PetscErrorCode check(Run *run) {
  const double largest_trial_bytes = 1e9;
  PetscCall(run_read_input(run));
  const FoveaPlan *plan = &run->job.plan;
  const double bytes = run->model->memory(run->job.settings, &plan->first);
  // Some errors, such as an initial field that is not finite, show only in the state.
  if (bytes <= largest_trial_bytes) PetscCall(ladder_start(&run->ladder));
  run->ladder.rung = plan->first;
  if (run->rank > 0) return PETSC_SUCCESS;
  char *resolved = input_resolved(run->job.input, NULL);
  printf("%s# The input is valid.\n", resolved);
  free(resolved);
  if (plan->accuracy > 0)
    printf("# It is refined to accuracy %g, starting from %s.\n", plan->accuracy, ladder_settings(&run->ladder).chars);
  printf("# Memory needed%s: %s over all ranks, of %s.\n", plan->accuracy > 0 ? " at first" : "",
         phrase_of_bytes(bytes).chars, phrase_of_bytes(run->ladder.memory_limit).chars);
  return PETSC_SUCCESS;
}

// PETSc itself is silent about a misspelt option. It reads the last few of these only when it ends.
static PetscErrorCode warn_of_unused_options(Run *run) {
  PetscInt count;
  char **names, **values;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++)
    if (words_find("log_view options_left options_view memory_view malloc_dump malloc_view citations", names[i]) < 0)
      console_warn(&run->console, phrase("nothing used the PETSc option -%s; check its spelling", names[i]).chars);
  return PetscOptionsLeftRestore(NULL, &count, &names, &values);
}

static PetscErrorCode carry_out(Run *run, ExitCode *code) {
  if (run->command->verb == VERB_CHECK) return check(run);
  if (run->command->verb == VERB_EXPORT) return run_export(run);
  bool done;
  PetscCall(run_open(run, &done));
  if (done) return PETSC_SUCCESS;
  PetscCall(run_solve(run, code));
  return warn_of_unused_options(run);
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
  if (run->stepping) keep_last_good_state(run, &message);
  store_file_close_all();
  if (run->owns_folder && run_set_status(run, "failed", message.chars)) failure_clear(); // the first error says more
  if (run->made_folder) run_folder_remove_if_unused(run->folder);
  console_error(&run->console, message.chars);
  free(message.chars);
  return error == PETSC_ERR_USER_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED;
}

static ExitCode launch(MPI_Comm comm, MPI_Comm spare, const FoveaModel *model, const Command *command) {
  Run run = {.comm = comm,
             .model = model,
             .command = command,
             .folder = command->folder.chars,
             .lock = -1,
             .checkpoint_step = -1,
             .seconds_left = NAN,
             .warnings = json_array()};
  MPI_Comm_rank(comm, &run.rank);
  MPI_Comm_size(comm, &run.ranks);
  run.console = console_create(run.rank == 0);
  run.report = report_create(&run.console);
  run.ladder = (Ladder){.comm = comm, .job = &run.job};
  run.results = (Results){.comm = comm, .folder = run.folder, .app = model->name, .diagnostics = json_object()};

  ExitCode code = EXIT_FINISHED;
  const PetscErrorCode error = carry_out(&run, &code);
  if (error) code = fail(&run, spare, error);

  ladder_free(&run.ladder);
  job_free(&run.job);
  report_free(&run.report);
  json_decref(run.results.diagnostics);
  json_decref(run.warnings);
  console_close(&run.console);
  if (run.lock >= 0) close(run.lock);
  return code;
}

static ExitCode launch_with_mpi(const FoveaModel *model, Command *command) {
  const bool steps = command->verb == VERB_RUN || command->verb == VERB_RESUME;
  if (steps) stops_catch_signals();
  if (!launcher_is_present()) {
    // A lone process needs no network and no helper daemon, and starts three times sooner without them.
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  }
  int count = command->petsc_count;
  char **arguments = command->petsc_arguments;
  if (PetscInitialize(&count, &arguments, NULL, NULL) || failure_watch()) return EXIT_FAILED;
  if (steps) stops_catch_signals();
  signal(SIGPIPE, SIG_IGN);

  MPI_Comm comm, spare;
  MPI_Comm_dup(PETSC_COMM_WORLD, &comm);
  MPI_Comm_dup(PETSC_COMM_WORLD, &spare);
  const ExitCode code = launch(comm, spare, model, command);
  MPI_Comm_free(&spare);
  MPI_Comm_free(&comm);
  failure_clear();
  if (PetscFinalize() && code == EXIT_FINISHED) print_errors(failure_message());
  return code;
}

static void describe(const FoveaModel *model, const Command *command) {
  KeyTable table = keys_create(model->name, model->keys);
  if (command->schema)
    describe_as_schema(&table, model->summary);
  else if (command->markdown)
    describe_as_markdown(&table, model->summary);
  else
    describe_as_text(&table, model->summary);
  keys_free(&table);
}

static ExitCode answer_without_mpi(const FoveaModel *model, const Command *command, const char *problem) {
  if (!launcher_is_first_rank()) return EXIT_FINISHED; // or the launcher might end the first before it has spoken
  if (problem)
    print_errors(problem);
  else if (command->verb == VERB_HELP)
    describe(model, command);
  else if (command->verb == VERB_VERSION)
    printf("fovea-%s " FOVEA_VERSION "\n", model->name);
  else
    print_errors(
        phrase("fovea-%s has run, resume, check, export and help; use 'fovea' for the other commands", model->name)
            .chars);
  return !problem && (command->verb == VERB_HELP || command->verb == VERB_VERSION) ? EXIT_FINISHED : EXIT_BAD_INPUT;
}

int fovea_main(const FoveaModel *model, int argc, char **argv) {
  Command command;
  Phrase problem;
  const bool valid = command_parse(argc, argv, &command, &problem);
  const Verb verb = command.verb;
  const bool needs_mpi =
      valid && (verb == VERB_RUN || verb == VERB_RESUME || verb == VERB_CHECK || verb == VERB_EXPORT);
  const ExitCode code =
      needs_mpi ? launch_with_mpi(model, &command) : answer_without_mpi(model, &command, valid ? NULL : problem.chars);
  command_free(&command);
  return code;
}
