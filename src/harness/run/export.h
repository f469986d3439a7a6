// The CSV that `fovea export` prints. The calls that return an error code are collective.
#pragma once

#include "base/petsc_compat.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct FoveaExport FoveaExport;

// Whether the user gave --spectrum. If a model does not ask this before its header, the flag is refused.
bool fovea_export_wants_spectrum(FoveaExport *csv);
// Names separated by commas, which fix the number of columns.
PetscErrorCode fovea_export_header(FoveaExport *csv, const char *names);
// Prints each rank's rows, in rank order. Call it repeatedly to stream a large table.
PetscErrorCode fovea_export_rows(FoveaExport *csv, int64_t rows, const double *values);
