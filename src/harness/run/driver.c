// The main program of every app: starts MPI if the command needs it, and turns what happens into an exit code.
#include "base/failure.h"
#include "harness/batch/batch.h"
#include "harness/input/describe.h"
#include "harness/run/launcher.h"
#include "harness/run/machine.h"
#include "harness/run/run.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>

static PetscErrorCode check(Run *run) {
  const double largest_trial_bytes = 1e9;
  PetscCall(run_prepare_job(run));
  const FoveaPlan *plan = &run->job.plan;
  const double bytes = job_memory(&run->job, &plan->first);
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
  if (batch_is_meant(run)) return batch_carry_out(run, code);
  if (run->command->verb == VERB_CHECK) return check(run);
  if (run->command->verb == VERB_EXPORT) return run_export(run);
  PetscCall(run_to_end(run, code));
  return run->owns_folder ? warn_of_unused_options(run) : PETSC_SUCCESS;
}

static ExitCode launch(const FoveaModel *model, const Command *command) {
  Team team;
  MPI_Comm_dup(PETSC_COMM_WORLD, &team.comm);
  MPI_Comm_dup(PETSC_COMM_WORLD, &team.spare);
  if (machine_free_memory(team.comm, &team.free_memory)) team.free_memory = INFINITY;
  FoveaInput *input = command_reads_input(command)
                          ? input_overridden(input_from_file(command->target), command->overrides,
                                             command->verb == VERB_SWEEP ? 0 : command->override_count)
                          : NULL;
  const ExitCode code = run_launch(&team, model, command, ROLE_MAIN, input, carry_out, NULL);
  MPI_Comm_free(&team.spare);
  MPI_Comm_free(&team.comm);
  return code;
}

static ExitCode launch_with_mpi(const FoveaModel *model, Command *command) {
  const bool steps = command_steps(command);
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

  const ExitCode code = launch(model, command);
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
    print_errors(phrase("fovea-%s has run, resume, sweep, check, export and help; use 'fovea' for the other commands",
                        model->name)
                     .chars);
  return !problem && (command->verb == VERB_HELP || command->verb == VERB_VERSION) ? EXIT_FINISHED : EXIT_BAD_INPUT;
}

int fovea_main(const FoveaModel *model, int argc, char **argv) {
  Command command;
  Phrase problem;
  const bool valid = command_parse(argc, argv, &command, &problem);
  const Verb verb = command.verb;
  const bool needs_mpi = valid && (command_steps(&command) || verb == VERB_CHECK || verb == VERB_EXPORT);
  const ExitCode code =
      needs_mpi ? launch_with_mpi(model, &command) : answer_without_mpi(model, &command, valid ? NULL : problem.chars);
  command_free(&command);
  return code;
}
