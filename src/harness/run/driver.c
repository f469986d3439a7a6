// The main program of every app: starts MPI if the command needs it, and turns what happens into an exit code.
#include "base/failure.h"
#include "harness/batch/batch.h"
#include "harness/input/describe.h"
#include "harness/run/exporter.h"
#include "harness/run/launcher.h"
#include "harness/run/run.h"

#include <signal.h>
#include <stddef.h>

static PetscErrorCode check(Run *run) {
  const double largest_trial_bytes = 1e9;
  PetscCall(run_prepare_job(run));
  const FoveaPlan *plan = &run->job.plan;
  const double bytes = job_memory(&run->job, &plan->first);
  // Some errors, such as an initial field that is not finite, show only in the state.
  if (bytes <= largest_trial_bytes) PetscCall(ladder_start(&run->ladder));
  run->ladder.rung = plan->first;
  if (run->rank > 0) return PETSC_SUCCESS;
  SCOPED(Text) resolved = {input_resolved(run->job.input, NULL)};
  printf("%s# The input is valid.\n", resolved.chars);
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

static PetscErrorCode export(Run *run) {
  PetscCall(run_open_answer(run));
  return export_to_output(run->comm, run->model, run->ladder.state, &run->command);
}

static void carry_out(Run *run) {
  const bool is_batch = batch_is_meant(run);
  if (is_batch || !command_steps(&run->command)) {
    run->status = FOVEA_FINISHED; // unless the work says otherwise
    run_settle(run, is_batch ? batch_carry_out(run) : run->command.verb == VERB_CHECK ? check(run) : export(run));
    return;
  }
  run_start(run);
  run_advance(run, INT64_MAX);
  if (run->claim.owned && !run->failure) run_settle(run, warn_of_unused_options(run));
}

_Static_assert((int)FOVEA_FINISHED == EXIT_FINISHED && (int)FOVEA_FAILED == EXIT_FAILED &&
                   (int)FOVEA_BAD_INPUT == EXIT_BAD_INPUT && (int)FOVEA_STOPPED == EXIT_STOPPED,
               "the status of a run that has ended is its exit code");

static ExitCode launch(const FoveaModel *model, const Command *command) {
  Team team;
  if (team_create(PETSC_COMM_WORLD, &team)) {
    print_errors(failure_message());
    return EXIT_FAILED;
  }
  FoveaInput *input = command_reads_input(command)
                          ? input_overridden(input_from_file(command->target), command->overrides,
                                             command->verb == VERB_SWEEP ? 0 : command->override_count)
                          : NULL;
  Run *run = run_create(&team, model, command, ROLE_MAIN, input);
  carry_out(run);
  const ExitCode code = (ExitCode)run_destroy(run);
  team_free(&team);
  return code;
}

static ExitCode launch_with_mpi(const FoveaModel *model, Command *command) {
  const bool steps = command_steps(command);
  if (steps) stops_catch_signals();
  launcher_set_lone_options();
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

static ExitCode answer_without_mpi(const FoveaModel *model, const Command *command, const char *problem) {
  if (!launcher_is_first_rank()) return EXIT_FINISHED; // or the launcher might end the first before it has spoken
  if (problem) return refuse_usage("%s", problem);
  if (command->verb == VERB_VERSION) {
    printf("fovea-%s " FOVEA_VERSION "\n", model->name);
  } else if (command->verb == VERB_HELP) {
    KeyTable table = keys_create(model->name, model->keys);
    (command->schema     ? describe_as_schema
     : command->markdown ? describe_as_markdown
                         : describe_as_text)(&table, model->summary);
    keys_free(&table);
  } else {
    return refuse_usage("fovea-%s has run, resume, sweep, check, export and help; use 'fovea' for the other commands",
                        model->name);
  }
  return EXIT_FINISHED;
}

int fovea_main_sized(size_t model_size, const FoveaModel *model, int argc, char **argv) {
  const FoveaModel whole = model_of_size(model, model_size);
  Command command;
  Phrase problem;
  const bool valid = command_parse(argc, argv, &command, &problem);
  const ExitCode code = valid && command_needs_mpi(&command)
                            ? launch_with_mpi(&whole, &command)
                            : answer_without_mpi(&whole, &command, valid ? NULL : problem.chars);
  command_free(&command);
  return code;
}

// What programs that were compiled against release 0.1.0 call.
#undef fovea_main
int fovea_main(const FoveaModel *model, int argc, char **argv) {
  return fovea_main_sized(offsetof(FoveaModel, destroys_half_made), model, argc, argv);
}
