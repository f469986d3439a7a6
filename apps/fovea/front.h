// The front command: it answers what needs no MPI, and hands the rest to an app's driver.
#pragma once

#include "harness/run/command.h"

// drivers.c
void locate_self(const char *first_argument);
Path data_path(const char *name);
// The names of the installed apps, separated by spaces.
Phrase installed_apps(void);
// Becomes the driver of the command's app. Returns only if there is none, with the reason in `problem`.
void hand_over(const Command *command, char **argv, Text *problem);

// examples.c
ExitCode show_example(const char *name);

// method.c. Turns `fovea method ...` into the run command that it stands for; false if it says nothing to analyse.
bool expand_method_command(int *argc, char ***argv);

// status.c
ExitCode show_status(const char *folder);
ExitCode request_stop(const char *folder);
Phrase no_run_in(const char *folder);
