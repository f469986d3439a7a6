#include "harness/run/launcher.h"

#include "base/text.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *rank_text(void) {
  static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK",   "PMI_RANK",
                                      "PALS_RANKID",          "ALPS_APP_PE", "SLURM_PROCID"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    if (getenv(names[i])) return getenv(names[i]);
  return NULL;
}

bool launcher_is_present(void) { return rank_text() != NULL; }

bool launcher_is_first_rank(void) {
  const char *rank = rank_text();
  return !rank || strcmp(rank, "0") == 0;
}

bool launcher_output_is_terminal(void) {
  const char *kind = getenv("TERM");
  if (!isatty(STDOUT_FILENO) || (kind && strcmp(kind, "dumb") == 0)) return false;
  if (!launcher_is_present()) return true;
  // Open MPI gives each rank a pseudo-terminal wherever its own output goes, so ask where that is.
  char target[64] = "";
  return readlink(phrase("/proc/%ld/fd/1", (long)getppid()).chars, target, sizeof target - 1) > 0 &&
         (starts_with(target, "/dev/pts/") || starts_with(target, "/dev/tty"));
}

void launcher_hold_signals(bool hold) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGUSR1);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  sigprocmask(hold ? SIG_BLOCK : SIG_UNBLOCK, &signals, NULL);
}
