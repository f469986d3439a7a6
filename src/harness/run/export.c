#include "base/failure.h"
#include "harness/run/run.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_ROWS = 4096 };

struct FoveaExport {
  const Run *run;
  int columns;
  bool has_spectrum;
  int error; // of rank 0's output; it goes on receiving, so that no rank waits
};

bool fovea_export_wants_spectrum(FoveaExport *csv) {
  csv->has_spectrum = true;
  return csv->run->command->spectrum;
}

PetscErrorCode fovea_export_header(FoveaExport *csv, const char *names) {
  if (csv->run->command->spectrum && !csv->has_spectrum)
    return failure_raise(PETSC_ERR_USER_INPUT, "--spectrum: %s has no spectrum to export; leave it out",
                         csv->run->model->name);
  csv->columns = 1;
  for (const char *c = names; *c; c++) csv->columns += *c == ',';
  if (csv->run->rank == 0 && puts(names) < 0) csv->error = errno;
  return PETSC_SUCCESS;
}

static void print_rows(FoveaExport *csv, int64_t rows, const double *values) {
  for (int64_t i = 0; i < rows * csv->columns && !csv->error; i++)
    if (printf("%.17g%c", values[i], (i + 1) % csv->columns ? ',' : '\n') < 0) csv->error = errno;
}

// A rank's rows come in blocks, of which the last is short.
static PetscErrorCode print_other_ranks(FoveaExport *csv, double *block) {
  for (int rank = 1; rank < csv->run->ranks; rank++) {
    for (int count = BLOCK_ROWS * csv->columns; count == BLOCK_ROWS * csv->columns;) {
      MPI_Status status;
      PetscCallMPI(MPI_Recv(block, count, MPI_DOUBLE, rank, 0, csv->run->comm, &status));
      PetscCallMPI(MPI_Get_count(&status, MPI_DOUBLE, &count));
      print_rows(csv, count / csv->columns, block);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode fovea_export_rows(FoveaExport *csv, int64_t rows, const double *values) {
  if (csv->run->rank > 0) {
    for (int64_t first = 0; first <= rows; first += BLOCK_ROWS)
      PetscCallMPI(MPI_Ssend(rows ? values + first * csv->columns : NULL,
                             (int)PetscMin(BLOCK_ROWS, rows - first) * csv->columns, MPI_DOUBLE, 0, 0, csv->run->comm));
    return PETSC_SUCCESS;
  }
  print_rows(csv, rows, values);
  double *block = allocated(malloc(sizeof(double) * BLOCK_ROWS * csv->columns));
  const PetscErrorCode code = print_other_ranks(csv, block);
  free(block);
  return code;
}

static PetscErrorCode load_answer(Run *run) {
  CheckpointChoice checkpoint;
  PetscCall(checkpoint_choose(run->comm, run->folder, &checkpoint));
  if (!checkpoint.found && checkpoint.damaged.chars[0])
    return failure_raise(PETSC_ERR_FILE_READ,
                         "%s has nothing good to export: damage was found in %s; run it again with --overwrite",
                         run->folder, checkpoint.damaged.chars);
  if (!checkpoint.found)
    return failure_raise(PETSC_ERR_USER_INPUT, "%s has no checkpoint or result to export yet; see 'fovea status %s'",
                         run->folder, run->folder);
  run->ladder.memory_limit = INFINITY;
  PetscCall(run_load_job(run, checkpoint.path.chars, NULL, 0, &run->job));
  PetscCall(run_load(run, checkpoint.path.chars, LOAD_ANSWER));
  if (checkpoint.damaged.chars[0])
    run_warn(run, "%s is damaged; using %s instead", checkpoint.damaged.chars, path_name(checkpoint.path.chars));
  if (!run->rung_finished)
    run_warn(run, "this is not the final state, but the one saved at %s", run_whereabouts(run).chars);
  return PETSC_SUCCESS;
}

PetscErrorCode run_export(Run *run) {
  FoveaExport csv = {.run = run, .columns = 1};
  PetscCall(load_answer(run));
  PetscCall(run->model->export(run->ladder.state, run->command->dimensions, run->command->points, &csv));
  if (!csv.error && fflush(stdout) != 0) csv.error = errno;
  // A reader that has had enough, such as head, is no error.
  const bool failed = csv.error && csv.error != EPIPE;
  if (csv.error && !freopen("/dev/null", "w", stdout)) errno = 0; // or PETSc would complain of the unwritten rest
  return failure_share(
      run->comm,
      failed ? failure_raise(PETSC_ERR_FILE_WRITE, "cannot write the CSV (%s); send it elsewhere", strerror(csv.error))
             : PETSC_SUCCESS);
}
