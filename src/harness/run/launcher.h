// What a process can tell of mpirun or srun before MPI starts.
#pragma once

#include <stdbool.h>

// True also with no launcher. Only this process prints what needs no MPI.
bool launcher_is_first_rank(void);
// Whether standard output ends on a terminal.
bool launcher_output_is_terminal(void);
// Holds back the signals that stop a run, until the driver has handlers for them. The mask survives exec.
void launcher_hold_signals(bool hold);
// With no launcher, sets MPI's environment for a lone process. Returns which variables it set, to be unset again.
unsigned launcher_set_lone_options(void);
void launcher_unset_lone_options(unsigned set);
