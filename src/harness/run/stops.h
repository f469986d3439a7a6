// Everything that interrupts stepping: signals, `fovea stop`, the wall time, the step count, and timers.
#pragma once

#include "base/petsc_compat.h"
#include "harness/run/command.h"

typedef enum {
  DUE_SIGNAL = 1,
  DUE_REQUEST = 2,
  DUE_WALL_TIME = 4,
  DUE_MAX_STEPS = 8,
  DUE_STOP = 15, // any of those
  DUE_CHECKPOINT = 16,
  DUE_PUBLISH = 32,
} Due;

typedef struct {
  const Command *command;
  double checkpoint_every;
  double checkpoint_seconds; // the cost of one: a guess until it is measured
  bool measured;
  double longest_step;
  double last_poll, last_look, last_checkpoint, last_publish;
  int64_t steps; // of this launch
} Stops;

// Call before PETSc starts, and again after, since PETSc takes some signals. The first call starts the wall clock.
void stops_catch_signals(void);
Stops stops_start(const Command *command, double checkpoint_every, double memory);
// After each step: what is due, as a set of Due that is the same on all ranks.
PetscErrorCode stops_poll(MPI_Comm comm, bool is_root, Stops *stops, int *due);
void stops_note_checkpoint(Stops *stops, double started);
const char *stops_reason(int due);
