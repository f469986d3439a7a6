// The harness's side of a FoveaExport: a state's table, printed or kept. Both ways are collective.
#pragma once

#include "harness/fovea.h"
#include "harness/run/command.h"

typedef struct {
  char *columns;
  double *values; // on rank 0; never NULL after a success
  int64_t rows, capacity;
} ExportTable;

PetscErrorCode export_to_output(MPI_Comm comm, const FoveaModel *model, void *state, const Command *command);
PetscErrorCode export_to_table(MPI_Comm comm, const FoveaModel *model, void *state, int dimensions,
                               const int64_t *points, ExportTable *table);
void export_table_free(ExportTable *table);
