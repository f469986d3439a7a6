#include "harness/library/host.h"

#include "base/failure.h"
#include "harness/run/launcher.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

// What the library started, and in which process: a child made by fork must not end them.
static bool started_mpi, started_petsc;
static pid_t starter;

static bool mpi_has_ended(void) {
  int ended;
  return MPI_Finalized(&ended) != MPI_SUCCESS || ended;
}

static void end_what_was_started(void) {
  if (starter != getpid() || mpi_has_ended()) return;
  if (started_petsc && PetscInitializeCalled) (void)PetscFinalize();
  if (started_mpi) MPI_Finalize();
}

void host_abandon_mpi(void) { starter = 0; }

static bool start_mpi(void) {
  int started, threads;
  if (MPI_Initialized(&started) == MPI_SUCCESS && started) return true;
  const unsigned options = launcher_set_lone_options();
  started_mpi = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &threads) == MPI_SUCCESS;
  launcher_unset_lone_options(options); // or a launcher that the program starts would inherit them
  return started_mpi;
}

// On this process alone, since the ranks outside the run's communicator may never call the library.
static bool start_petsc(void) {
  started_petsc = MPI_Comm_dup(MPI_COMM_SELF, &PETSC_COMM_WORLD) == MPI_SUCCESS && !PetscInitializeNoArguments();
  return started_petsc;
}

const char *host_start(void) {
  if (mpi_has_ended()) return "MPI has been finalized, and cannot start again; create every run before MPI_Finalize";
  if (PetscInitializeCalled) return NULL;
  // Both install handlers of their own.
  struct sigaction handlers[NSIG];
  bool known[NSIG];
  for (int number = 1; number < NSIG; number++) known[number] = sigaction(number, NULL, &handlers[number]) == 0;
  fenv_t arithmetic;
  feholdexcept(&arithmetic);
  const bool started = start_mpi() && start_petsc();
  fesetenv(&arithmetic);
  for (int number = 1; number < NSIG; number++)
    if (known[number]) sigaction(number, &handlers[number], NULL);
  if (!starter && atexit(end_what_was_started) == 0) starter = getpid();
  return started ? NULL : "MPI or PETSc did not start; check PETSC_OPTIONS, and that 'fovea run' works";
}

bool host_is_running(void) { return PetscInitializeCalled && !mpi_has_ended(); }

Host host_enter(void) {
  Host host = {.locale = uselocale(allocated(newlocale(LC_ALL_MASK, "C", (locale_t)0)))};
  fegetenv(&host.arithmetic);
  fesetenv(FE_DFL_ENV);
  H5dont_atexit(); // as in store/file.c: it counts only before HDF5's first call
  host.knows_hdf5_printer = H5Eget_auto2(H5E_DEFAULT, &host.hdf5_printer, &host.hdf5_context) >= 0;
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  failure_clear();
  (void)failure_push_handler();
  return host;
}

void host_leave(const Host *host) {
  (void)PetscPopErrorHandler();
  if (host->knows_hdf5_printer) H5Eset_auto2(H5E_DEFAULT, host->hdf5_printer, host->hdf5_context);
  fesetenv(&host->arithmetic);
  freelocale(uselocale(host->locale));
}
