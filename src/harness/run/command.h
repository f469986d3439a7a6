// The command line, which the front command and the drivers read alike. Nothing here needs MPI.
#pragma once

#include "harness/files.h"

typedef enum { EXIT_FINISHED = 0, EXIT_FAILED = 1, EXIT_BAD_INPUT = 2, EXIT_STOPPED = 75 } ExitCode;

enum { LONGEST_FOLDER_PATH = 800 };
#define MOST_COUNTED (INT64_C(1) << 53) // of steps or points: the whole numbers that a double holds exactly

typedef enum {
  VERB_RUN,
  VERB_RESUME,
  VERB_SWEEP,
  VERB_CHECK,
  VERB_STATUS,
  VERB_STOP,
  VERB_PLOT,
  VERB_EXPORT,
  VERB_EXAMPLE,
  VERB_HELP,
  VERB_VERSION
} Verb;

typedef struct {
  Verb verb;
  const char *target;      // the input, the folder, the example or the app; NULL if it may be left out and was
  Path folder;             // of the run, for the verbs that have one
  const char *stop_folder; // of the batch that this run is part of, or NULL
  const char **overrides;
  int override_count;
  char **petsc_arguments; // starting with the program's name
  int petsc_count;
  double wall_seconds;   // or infinity
  int64_t max_steps;     // or 0
  int64_t ranks_per_run; // or 0
  int64_t member;        // the one member of a sweep to run, or 0
  bool overwrite, markdown, schema, spectrum;
  int dimensions;
  int64_t points[3];
} Command;

// Returns false, with the reason and remedy in `problem`, for bad usage.
bool command_parse(int argc, char **argv, Command *command, Phrase *problem);
void command_free(Command *command);
// Whether its target is an input file.
bool command_reads_input(const Command *command);
// Whether it runs something, and so can be stopped.
bool command_steps(const Command *command);
bool command_needs_mpi(const Command *command);
Phrase command_petsc_options(const Command *command);
extern const char command_usage[];

// Prints each line that is not indented as an error of its own.
void print_errors(const char *message);
// That, for a short message about bad usage. Returns EXIT_BAD_INPUT.
ExitCode refuse_usage(const char *message, ...) FOVEA_PRINTF(1);
