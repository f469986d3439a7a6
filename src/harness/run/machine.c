#include "harness/run/machine.h"

#include "base/comm.h"
#include "base/failure.h"
#include "harness/files.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

double machine_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// What follows `label` in the first line of a file that has it, or nothing.
static Phrase after_label(const char *path, const char *label) {
  Phrase line, found = {""};
  FILE *file = fopen(path, "r");
  while (file && !found.chars[0] && fgets(line.chars, sizeof line.chars, file)) {
    const char *start = strstr(line.chars, label);
    if (start) found = phrase("%.*s", (int)strcspn(start + strlen(label), "\n"), start + strlen(label));
  }
  if (file) fclose(file);
  return found;
}

static double number_after(const char *path, const char *label, double otherwise) {
  const Phrase text = after_label(path, label);
  char *end;
  const double value = strtod(text.chars, &end);
  return end > text.chars ? value : otherwise;
}

// A scheduler may set the limit on any group above ours.
static double control_group_limit(const char *label, const char *mount, const char *limit_file) {
  double limit = INFINITY;
  for (Path group = path_join("/", after_label("/proc/self/cgroup", label).chars);; group = path_parent(group.chars)) {
    limit = fmin(limit, number_after(phrase("%s%s/%s", mount, group.chars, limit_file).chars, "", INFINITY));
    if (strlen(group.chars) <= 1) return limit;
  }
}

static double free_on_node(void) {
  const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  const double available = 1024 * number_after("/proc/meminfo", "MemAvailable:", installed / 1024);
  return fmin(available, fmin(control_group_limit("0::", "/sys/fs/cgroup", "memory.max"),
                              control_group_limit(":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes")));
}

static double free_in_address_space(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return INFINITY;
  return fmax(0, (double)limit.rlim_cur - 1024 * number_after("/proc/self/status", "VmSize:", 0));
}

static PetscErrorCode machine_free_memory(MPI_Comm comm, double *bytes) {
  MPI_Comm node;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  *bytes = comm_size(comm) * fmin(free_on_node() / comm_size(node), free_in_address_space());
  PetscCallMPI(MPI_Comm_free(&node));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode machine_peak_memory(MPI_Comm comm, double *bytes) {
  *bytes = 1024 * number_after("/proc/self/status", "VmHWM:", NAN);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MAX, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode team_create(MPI_Comm comm, Team *team) {
  PetscCallMPI(MPI_Comm_dup(comm, &team->comm));
  PetscCallMPI(MPI_Comm_set_errhandler(team->comm, MPI_ERRORS_RETURN));
  PetscCallMPI(MPI_Comm_dup(team->comm, &team->spare));
  if (machine_free_memory(team->comm, &team->free_memory)) {
    team->free_memory = INFINITY;
    failure_clear();
  }
  return PETSC_SUCCESS;
}

void team_free(Team *team) {
  MPI_Comm_free(&team->spare);
  MPI_Comm_free(&team->comm);
}
