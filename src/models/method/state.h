// What the parts of the model share. The analysis is quick, so every rank does it, and a restart does it again.
#pragma once

#include "harness/fovea.h"
#include "models/method/difference.h"
#include "models/method/stencil.h"
#include "numerics/integrators/region.h"

typedef enum { SUBJECT_INTEGRATOR, SUBJECT_DIFFERENCE, SUBJECT_STENCIL } MethodSubject;

// The rectangle that the amplification is mapped over: of z, or of the angle and the Courant number.
typedef struct {
  double lower[2], upper[2];
  int64_t points[2];
} MethodWindow;

typedef struct {
  MethodSubject subject;
  Integrator integrator;
  MethodDifference difference;
  MethodStencil stencil;
  double courant; // or NaN
  bool has_window;
  MethodWindow window;
} MethodSettings;

typedef struct {
  MPI_Comm comm;
  const MethodSettings *settings;
  int64_t steps; // the first analyses, and the second maps
  bool analysed;
  Region region;
  RegionFacts facts;
  TableauOrder order;
  MethodConsistency consistency;
  Intervals stable_courant[2]; // negative and positive
  MethodWindow window;
  int64_t first_row, rows;
  double *map; // this rank's rows, or NULL until they are needed
} MethodState;

// keys.c
extern const FoveaKey method_keys[];
void method_configure(FoveaInput *input, void *memory, FoveaPlan *plan);

// report_integrator.c and report_scheme.c
void method_report_integrator(const MethodState *state, FoveaReport *report);
void method_report_difference(const MethodDifference *difference, FoveaReport *report);
void method_report_stencil(const MethodState *state, FoveaReport *report);

// picture.c
MethodWindow method_choose_window(MethodState *state);
PetscErrorCode method_make_map(MethodState *state);
PetscErrorCode method_snapshot(void *memory, FoveaStore *store);
PetscErrorCode method_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);
