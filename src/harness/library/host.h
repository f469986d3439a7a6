// The program that calls the library: what a run needs of it, and what it must find unchanged afterwards.
#pragma once

#include <fenv.h>
#include <hdf5.h>
#include <locale.h>
#include <stdbool.h>

// The program's own settings, put aside for the length of a call.
typedef struct {
  fenv_t arithmetic;
  locale_t locale;
  bool knows_hdf5_printer;
  H5E_auto2_t hdf5_printer;
  void *hdf5_context;
} Host;

// Starts MPI and PETSc where the program has not. Returns why that cannot be, or NULL.
const char *host_start(void);
// Whether neither has been ended since.
bool host_is_running(void);
// Leaves MPI unfinished when the program ends, since other ranks would never come to finish it.
void host_abandon_mpi(void);

// Between these, numbers are read and rounded as in the command, and errors are recorded instead of printed.
Host host_enter(void);
void host_leave(const Host *host);
