#include "front.h"

#include "harness/run/launcher.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static ExitCode plot(int argc, char **argv) {
  const char *chosen = getenv("FOVEA_PYTHON");
  char *python = (char *)(chosen ? chosen : access(FOVEA_PYTHON, X_OK) == 0 ? FOVEA_PYTHON : "python3");
  const char *others = getenv("PYTHONPATH");
  SCOPED(Text) search = {0};
  text_add(&search, "%s%s%s", data_path("plot").chars, others ? ":" : "", others ? others : "");
  setenv("PYTHONPATH", search.chars, 1);
  char **arguments = allocated(calloc(argc + 2, sizeof(char *)));
  arguments[0] = python;
  arguments[1] = "-c"; // not -m, which would take anything named fovea in the working folder for ours
  arguments[2] =
      "import sys; sys.path.remove('') if '' in sys.path else 0; from fovea.__main__ import main; sys.exit(main())";
  memcpy(arguments + 3, argv + 2, (argc - 2) * sizeof(char *));
  execvp(python, arguments);
  print_errors(
      phrase("cannot start %s (%s); set FOVEA_PYTHON to a Python that has h5py and matplotlib", python, strerror(errno))
          .chars);
  free(arguments);
  return EXIT_FAILED;
}

static ExitCode answer(const Command *command, int argc, char **argv) {
  switch (command->verb) {
  case VERB_STATUS: return show_status(command->folder.chars);
  case VERB_STOP: return request_stop(command->folder.chars);
  case VERB_PLOT: return plot(argc, argv);
  case VERB_EXAMPLE: return show_example(command->target);
  case VERB_VERSION: puts("fovea " FOVEA_VERSION); return EXIT_FINISHED;
  default:
    if (command->markdown || command->schema)
      return refuse_usage("name an app: %s", words_listed(installed_apps().chars).chars);
    printf("%sApps: %s. 'fovea help APP' lists an app's keys.\n", command_usage,
           words_listed(installed_apps().chars).chars);
    return argc > 1 ? EXIT_FINISHED : EXIT_BAD_INPUT;
  }
}

int main(int argc, char **argv) {
  Command command;
  Phrase usage_problem;
  SCOPED(Text) problem = {0};
  locate_self(argv[0]);
  if (argc > 1 && strcmp(argv[1], "method") == 0 && !expand_method_command(&argc, &argv))
    return launcher_is_first_rank() ? refuse_usage("'fovea method' needs a name, such as bdf3; see 'fovea help method'")
                                    : 0;
  if (!command_parse(argc, argv, &command, &usage_problem)) text_add(&problem, "%s", usage_problem.chars);
  if (command_steps(&command)) launcher_hold_signals(true);
  if (!problem.chars && (command_needs_mpi(&command) || (command.verb == VERB_HELP && command.target)))
    hand_over(&command, argv, &problem);

  // Under a launcher the others end quietly, or it might end the first before that has spoken.
  ExitCode code = EXIT_FINISHED;
  if (launcher_is_first_rank() && problem.chars) print_errors(problem.chars);
  if (launcher_is_first_rank()) code = problem.chars ? EXIT_BAD_INPUT : answer(&command, argc, argv);
  command_free(&command);
  return code;
}
