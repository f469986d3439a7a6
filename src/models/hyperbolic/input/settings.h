// The input of the hyperbolic app, checked and typed.
#pragma once

#include "base/text.h"
#include "harness/fovea.h"
#include "models/common/domain.h"
#include "models/hyperbolic/equation.h"

enum { HYP_MAX_PROBES = 256, HYP_MAX_NAMED = 128, HYP_MOST_CELLS = 1 << 28 }; // the last along one axis
enum { KNOB_CELLS, KNOB_THRESHOLD }; // the cells are those along x, or a file's refinements

// The error of a rung over that of the last, 2^(-2/3). The slowest to converge is a contact, which a second-order
// scheme smears over a width that goes as the spacing to the power 2/3.
static const double HYP_CONTRACTION = 0.63;
// The least gap between rungs, as a share of the solution's size: a margin for rounding, so that no estimate is 0.
static const double HYP_LEAST_GAP = 4 * PETSC_MACHINE_EPSILON;

// In the order of the keys' choices.
typedef enum { BOUNDARY_OUTFLOW, BOUNDARY_WALL, BOUNDARY_PERIODIC, BOUNDARY_GIVEN } HypBoundaryKind;
typedef enum { STEPPER_HANCOCK, STEPPER_RK2, STEPPER_RK3 } HypStepper;
typedef enum { METHOD_FINITE_VOLUME, METHOD_COLLOCATION, METHOD_RANDOM_CHOICE } HypMethod;

// Primitive variables as formulas in x, y, z and t.
typedef struct {
  char key[128]; // of the section
  const FoveaFormula *formulas[HYP_MAX_WIDTH];
} HypGivenState;

typedef struct {
  HypBoundaryKind kind;
  HypGivenState state;
  bool changes; // with time
} HypBoundary;

// The variables of a source's formula; those of the solution start at SOURCE_U.
#define HYP_SOURCE_VARIABLES                                                                                           \
  "x y z t u density depth velocity_x velocity_y velocity_z pressure "                                                 \
  "scalar_1 scalar_2 scalar_3 scalar_4 scalar_5 scalar_6 scalar_7 scalar_8"
enum { SOURCE_U = 4, SOURCE_VARIABLES = SOURCE_U + 7 + HYP_MAX_SCALARS };

typedef struct {
  bool any;
  const FoveaFormula *formulas[HYP_MAX_WIDTH]; // the rate of each conserved variable, or NULL
  bool reads_state[HYP_MAX_WIDTH];
  int slots[HYP_MAX_WIDTH]; // each primitive variable's place among a formula's variables
} HypSources;

// A mesh from a file, in place of the box.
typedef struct {
  bool given;
  const char *path;
  int64_t cells; // or 0 if the file cannot be read, and the dimensions are a guess
  int named;
  const char *names[HYP_MAX_NAMED];
  bool general; // whether a condition for the rest follows those of the names
  HypBoundary boundaries[HYP_MAX_NAMED + 1];
  bool has_accuracy; // from the input, and not the default
} HypMeshFile;

typedef struct {
  HypEquation equation;
  Domain domain;
  HypBoundary boundaries[6]; // low x, high x, low y, ...
  HypMeshFile file;
  HypGivenState initial;
  HypSources sources;
  bool driven; // by a source, or by a formula that changes with time
  double end_time;

  int64_t cells[3]; // of the first rung's finest level
  int levels;       // of every rung
  bool levels_forced;

  HypMethod method;
  HypFlux flux;
  HypLimiter limiter;
  HypStepper stepper;
  double cfl;

  int probe_count;
  double probes[HYP_MAX_PROBES][3];
} HypSettings;

extern const FoveaKey hyp_keys[];

// False if the domain or the equation is too faulty for the rest to be read.
bool hyp_read_settings(FoveaInput *input, HypSettings *settings, FoveaPlan *plan);
// The parts of that which read the `mesh` section and plan the ladder. The second also sets the dimensions.
void hyp_read_grid(FoveaInput *input, HypSettings *settings, FoveaPlan *plan);
void hyp_read_mesh_file(FoveaInput *input, HypSettings *settings, FoveaPlan *plan);
// Turns settings that were read for 3-D, for want of the mesh's file, into those of 2-D.
void hyp_drop_third_axis(HypSettings *settings);
