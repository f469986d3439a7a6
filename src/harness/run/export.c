#include "base/comm.h"
#include "base/failure.h"
#include "base/scoped.h"
#include "harness/run/exporter.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_ROWS = 4096 };

struct FoveaExport {
  MPI_Comm comm;
  const char *app;
  ExportTable *table; // or NULL, to print
  int columns;
  bool wants_spectrum, has_spectrum;
  int error; // of rank 0's output; it goes on receiving, so that no rank waits
};

bool fovea_export_wants_spectrum(FoveaExport *csv) {
  csv->has_spectrum = true;
  return csv->wants_spectrum;
}

PetscErrorCode fovea_export_header(FoveaExport *csv, const char *names) {
  if (csv->wants_spectrum && !csv->has_spectrum)
    return failure_raise(PETSC_ERR_USER_INPUT, "--spectrum: %s has no spectrum to export; leave it out", csv->app);
  csv->columns = 1;
  for (const char *c = names; *c; c++) csv->columns += *c == ',';
  if (csv->table) replace_string(&csv->table->columns, names);
  if (!csv->table && comm_rank(csv->comm) == 0 && puts(names) < 0) csv->error = errno;
  return PETSC_SUCCESS;
}

// Returns 0 or an errno value.
static int keep_rows(ExportTable *table, int columns, int64_t rows, const double *values) {
  if (table->rows + rows > table->capacity) {
    table->capacity = PetscMax(table->rows + rows, 2 * table->capacity);
    double *larger = realloc(table->values, table->capacity * columns * sizeof(double));
    if (!larger) return ENOMEM;
    table->values = larger;
  }
  memcpy(table->values + table->rows * columns, values, rows * columns * sizeof(double));
  table->rows += rows;
  return 0;
}

static void put_rows(FoveaExport *csv, int64_t rows, const double *values) {
  if (csv->table && rows > 0 && !csv->error) csv->error = keep_rows(csv->table, csv->columns, rows, values);
  for (int64_t i = 0; !csv->table && i < rows * csv->columns && !csv->error; i++)
    if (printf("%.17g%c", values[i], (i + 1) % csv->columns ? ',' : '\n') < 0) csv->error = errno;
}

// A rank's rows come in blocks, of which the last is short.
static PetscErrorCode put_other_ranks(FoveaExport *csv) {
  SCOPED_MEMORY double *block = NULL;
  PetscCall(PetscMalloc1(BLOCK_ROWS * csv->columns, &block));
  for (int rank = 1; rank < comm_size(csv->comm); rank++) {
    for (int count = BLOCK_ROWS * csv->columns; count == BLOCK_ROWS * csv->columns;) {
      MPI_Status status;
      PetscCallMPI(MPI_Recv(block, count, MPI_DOUBLE, rank, 0, csv->comm, &status));
      PetscCallMPI(MPI_Get_count(&status, MPI_DOUBLE, &count));
      put_rows(csv, count / csv->columns, block);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode fovea_export_rows(FoveaExport *csv, int64_t rows, const double *values) {
  if (comm_rank(csv->comm) > 0) {
    for (int64_t first = 0; first <= rows; first += BLOCK_ROWS)
      PetscCallMPI(MPI_Ssend(rows ? values + first * csv->columns : NULL,
                             (int)PetscMin(BLOCK_ROWS, rows - first) * csv->columns, MPI_DOUBLE, 0, 0, csv->comm));
    return PETSC_SUCCESS;
  }
  put_rows(csv, rows, values);
  return comm_size(csv->comm) > 1 ? put_other_ranks(csv) : PETSC_SUCCESS;
}

PetscErrorCode export_to_table(MPI_Comm comm, const FoveaModel *model, void *state, int dimensions,
                               const int64_t *points, ExportTable *table) {
  FoveaExport csv = {comm, model->name, table, .columns = 1};
  *table = (ExportTable){.values = allocated(malloc(sizeof(double)))};
  PetscCall(model->export(state, dimensions, points, &csv));
  const char *message = "out of memory for the table; ask for fewer points";
  return failure_share(comm, csv.error ? failure_raise(PETSC_ERR_MEM, "%s", message) : PETSC_SUCCESS);
}

void export_table_free(ExportTable *table) {
  free(table->columns);
  free(table->values);
  *table = (ExportTable){0};
}

PetscErrorCode export_to_output(MPI_Comm comm, const FoveaModel *model, void *state, const Command *command) {
  FoveaExport csv = {comm, model->name, .columns = 1, .wants_spectrum = command->spectrum};
  PetscCall(model->export(state, command->dimensions, command->points, &csv));
  if (!csv.error && fflush(stdout) != 0) csv.error = errno;
  // A reader that has had enough, such as head, is no error.
  const bool failed = csv.error && csv.error != EPIPE;
  if (csv.error && !freopen("/dev/null", "w", stdout)) errno = 0; // or PETSc would complain of the unwritten rest
  return failure_share(comm, failed ? failure_raise(PETSC_ERR_FILE_WRITE,
                                                    "cannot write the CSV (%s); send it elsewhere", strerror(csv.error))
                                    : PETSC_SUCCESS);
}
