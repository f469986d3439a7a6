#include "harness/run/stops.h"

#include "harness/run/launcher.h"
#include "harness/run/machine.h"
#include "harness/run_folder.h"

#include <math.h>
#include <signal.h>

// Seconds between two looks for a request to stop, and between two updates of result.h5.
static const double look_interval = 0.2, publish_interval = 5;
// A run stops while the wall time still holds its longest step and a checkpoint this many times over.
static const double wall_time_margin = 2;

static volatile sig_atomic_t signalled;
static double launch_time;

static void note_signal(int number) {
  (void)number;
  signalled = 1;
}

static void catch_signal(int number, void (*handler)(int), int flags) {
  const struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART | flags};
  sigaction(number, &action, NULL);
}

void stops_catch_signals(void) {
  static bool under_nohup;
  if (launch_time == 0) {
    launch_time = machine_seconds();
    under_nohup = signal(SIGHUP, SIG_IGN) == SIG_IGN;
  }
  catch_signal(SIGUSR1, note_signal, 0);
  catch_signal(SIGTERM, note_signal, 0);
  catch_signal(SIGINT, note_signal, (int)SA_RESETHAND); // a second Ctrl-C ends the process at once
  catch_signal(SIGHUP, under_nohup ? SIG_IGN : note_signal, 0);
  // These become errors of the call that caused them.
  catch_signal(SIGPIPE, SIG_IGN, 0);
  catch_signal(SIGXFSZ, SIG_IGN, 0);
  launcher_hold_signals(false);
}

Stops stops_start(const Command *command, double checkpoint_every, double memory) {
  const double now = machine_seconds(), guessed_bytes_per_second = 1e9; // of memory in use, most of which is not saved
  return (Stops){.command = command,
                 .checkpoint_every = checkpoint_every,
                 .checkpoint_seconds = 0.1 + memory / guessed_bytes_per_second,
                 .last_poll = now,
                 .last_checkpoint = now,
                 .last_publish = now};
}

static int due_by_clock(Stops *stops) {
  const double now = machine_seconds();
  int due = 0;
  stops->longest_step = fmax(stops->longest_step, now - stops->last_poll);
  stops->last_poll = now;
  if (now - launch_time + wall_time_margin * (stops->longest_step + stops->checkpoint_seconds) >=
      stops->command->wall_seconds)
    due |= DUE_WALL_TIME;
  if (now - stops->last_checkpoint >= stops->checkpoint_every) due |= DUE_CHECKPOINT;
  // An early one measures what the last will cost.
  if (!stops->measured && now - launch_time >= stops->command->wall_seconds / 4) due |= DUE_CHECKPOINT;
  if (now - stops->last_publish >= publish_interval) {
    stops->last_publish = now;
    due |= DUE_PUBLISH;
  }
  if (now - stops->last_look >= look_interval) {
    stops->last_look = now;
    const char *batch = stops->command->stop_folder;
    if (path_exists(path_join(stops->command->folder.chars, STOP_FILE).chars)) due |= DUE_REQUEST;
    if (batch && path_exists(path_join(batch, STOP_FILE).chars)) due |= DUE_REQUEST;
    if (batch && path_exists(path_join(batch, HALT_FILE).chars)) due |= DUE_SIGNAL;
  }
  return due;
}

PetscErrorCode stops_poll(MPI_Comm comm, bool is_root, Stops *stops, int *due) {
  *due = (is_root ? due_by_clock(stops) : 0) | (signalled ? DUE_SIGNAL : 0);
  if (++stops->steps == stops->command->max_steps) *due |= DUE_MAX_STEPS;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, due, 1, MPI_INT, MPI_BOR, comm));
  return PETSC_SUCCESS;
}

void stops_note_checkpoint(Stops *stops, double started) {
  stops->last_checkpoint = stops->last_publish = stops->last_poll = machine_seconds();
  stops->checkpoint_seconds = stops->last_checkpoint - started;
  stops->measured = true;
}

const char *stops_reason(int due) {
  return due & DUE_SIGNAL      ? "a signal"
         : due & DUE_REQUEST   ? "fovea stop"
         : due & DUE_WALL_TIME ? "--wall-time"
                               : "--max-steps";
}
