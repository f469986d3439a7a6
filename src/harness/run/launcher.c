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

bool launcher_is_first_rank(void) {
  const char *rank = rank_text();
  return !rank || strcmp(rank, "0") == 0;
}

bool launcher_output_is_terminal(void) {
  const char *kind = getenv("TERM");
  if (!isatty(STDOUT_FILENO) || (kind && strcmp(kind, "dumb") == 0)) return false;
  if (!rank_text()) return true;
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

// A lone process needs no network and no helper daemon, and starts three times sooner without them. Open MPI would then
// give all lone processes one temporary folder, which one that ends removes from under one that starts.
static const char *const lone_options[] = {"OMPI_MCA_pml", "OMPI_MCA_btl", "OMPI_MCA_ess_singleton_isolated",
                                           "OMPI_MCA_orte_top_session_dir"};
enum { LONE_OPTIONS = sizeof lone_options / sizeof *lone_options };

unsigned launcher_set_lone_options(void) {
  const char *temporary = getenv("OMPI_MCA_orte_tmpdir_base") ? getenv("OMPI_MCA_orte_tmpdir_base") : getenv("TMPDIR");
  const Phrase folder =
      phrase("%s/fovea.%ld.%ld", temporary && *temporary ? temporary : "/tmp", (long)getuid(), (long)getpid());
  const char *const values[LONE_OPTIONS] = {"ob1", "self", "1", folder.chars};
  unsigned set = 0;
  for (int i = 0; i < LONE_OPTIONS && !rank_text(); i++)
    if (!getenv(lone_options[i]) && setenv(lone_options[i], values[i], 0) == 0) set |= 1u << i;
  return set;
}

void launcher_unset_lone_options(unsigned set) {
  for (int i = 0; i < LONE_OPTIONS; i++)
    if (set & 1u << i) unsetenv(lone_options[i]);
}
