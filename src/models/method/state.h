// The input and a run as a whole. The analysis is quick, so every rank does it, and a restart does it again.
#pragma once

#include "harness/fovea.h"
#include "models/common/domain.h"
#include "models/method/equation.h"

typedef enum { SUBJECT_INTEGRATOR, SUBJECT_DIFFERENCE, SUBJECT_STENCIL } MethodSubject;

typedef struct {
  MethodSubject subject;
  Integrator integrator;
  MethodDifference difference;
  MethodStencil stencil;
  double courant; // or NaN
  Domain window;  // with no dimensions if the user gives none
  int64_t points; // along each of its sides
} MethodSettings;

typedef struct {
  MPI_Comm comm;
  const MethodSettings *settings;
  int rank, ranks;
  int64_t steps; // the first analyses, and the second maps
  MethodIntegratorFacts integrator;
  MethodStencilFacts stencil;
  Domain window; // of the map: over z, or over the angle and the Courant number
  int64_t first_row, rows;
  double *map; // this rank's rows, or NULL until they are needed
} MethodState;

// keys.c
extern const FoveaKey method_keys[];
void method_configure(FoveaInput *input, void *memory, FoveaPlan *plan);

// output.c
Domain method_default_window(MethodState *state);
PetscErrorCode method_make_map(MethodState *state);
PetscErrorCode method_snapshot(void *memory, FoveaStore *store);
PetscErrorCode method_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);
