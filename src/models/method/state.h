// What the parts of the model share. The analysis is quick, so every rank does it, and a restart does it again.
#pragma once

#include "harness/fovea.h"
#include "models/method/difference.h"
#include "models/method/stencil.h"
#include "numerics/integrators/region.h"

typedef enum { SUBJECT_INTEGRATOR, SUBJECT_DIFFERENCE, SUBJECT_STENCIL } Subject;

// The rectangle that the amplification is mapped over: of z, or of the angle and the Courant number.
typedef struct {
  double lower[2], upper[2];
  int64_t points[2];
} Window;

typedef struct {
  Subject subject;
  Integrator integrator;
  Difference difference;
  Stencil stencil;
  double courant; // or NaN
  bool has_window;
  Window window;
} Settings;

typedef struct {
  MPI_Comm comm;
  const Settings *settings;
  int64_t steps; // the first analyses, and the second maps
  bool analysed;
  Region region;
  RegionFacts facts;
  TableauOrder order;
  Consistency consistency;
  Intervals stable_courant[2]; // negative and positive
  Window window;
  int64_t first_row, rows;
  double *map; // this rank's rows, or NULL until they are needed
} State;

// keys.c
extern const FoveaKey method_keys[];
void method_configure(FoveaInput *input, void *memory, FoveaPlan *plan);

// report_integrator.c and report_scheme.c
void report_integrator(const State *state, FoveaReport *report);
void report_difference(const Difference *difference, FoveaReport *report);
void report_stencil(const State *state, FoveaReport *report);

// picture.c
Window choose_window(State *state);
PetscErrorCode make_map(State *state);
PetscErrorCode method_snapshot(void *memory, FoveaStore *store);
PetscErrorCode method_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);
