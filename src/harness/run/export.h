// The CSV that `fovea export` prints. Both calls are collective.
#pragma once

#include "petsc_compat.h"

#include <stdint.h>

typedef struct FoveaExport FoveaExport;

// Names separated by commas, which fix the number of columns.
PetscErrorCode fovea_export_header(FoveaExport *csv, const char *names);
// Prints each rank's rows, in rank order. Call it repeatedly to stream a large table.
PetscErrorCode fovea_export_rows(FoveaExport *csv, int64_t rows, const double *values);
