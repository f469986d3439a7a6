// The input of the hyperbolic app, checked and typed.
#pragma once

#include "harness/fovea.h"
#include "models/hyperbolic/equation.h"

enum { HYP_MAX_PROBES = 256, HYP_MAX_NAMED = 128, HYP_FEWEST_CELLS = 4 };
enum { KNOB_CELLS, KNOB_THRESHOLD }; // the cells are those along x, or a file's refinements

// From rung to rung. The slowest to converge is a contact, whose width goes as the spacing to the power 2/3.
#define HYP_CONTRACTION 0.63

// In the order of the keys' choices.
typedef enum { BOUNDARY_OUTFLOW, BOUNDARY_WALL, BOUNDARY_PERIODIC, BOUNDARY_GIVEN } HypBoundaryKind;
typedef enum { STEPPER_HANCOCK, STEPPER_RK2, STEPPER_RK3 } HypStepper;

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

// The variables of a source's formula, as the key lists them.
enum { SOURCE_U = 4, SOURCE_DENSITY, SOURCE_DEPTH, SOURCE_VELOCITY, SOURCE_PRESSURE = SOURCE_VELOCITY + 3 };
enum { SOURCE_SCALARS = SOURCE_PRESSURE + 1, SOURCE_VARIABLES = SOURCE_SCALARS + HYP_MAX_SCALARS };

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

typedef struct HypScheme HypScheme;

typedef struct {
  HypEquation equation;
  double lower[3], upper[3];
  HypBoundary boundaries[6]; // low x, high x, low y, ...
  HypMeshFile file;
  HypGivenState initial;
  HypSources sources;
  bool driven; // by a source, or by a formula that changes with time
  double end_time;

  int64_t cells[3]; // of the first rung's finest level
  bool adaptive;
  int levels; // of every rung
  bool levels_forced;

  const HypScheme *scheme;
  HypFlux flux;
  HypLimiter limiter;
  HypStepper stepper;
  double cfl;

  int probe_count;
  double probes[HYP_MAX_PROBES][3];
} HypSettings;

extern const FoveaKey hyp_keys[];

void hyp_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
// The part of that which reads the `mesh` section and plans the ladder.
void hyp_configure_grid(FoveaInput *input, HypSettings *settings, FoveaPlan *plan);
// The same for a mesh from a file, which also sets the dimensions.
void hyp_configure_file(FoveaInput *input, HypSettings *settings, FoveaPlan *plan);

// The finest grid of a rung, and how many levels lead up to it.
typedef struct {
  int64_t cells[3];
  int levels;
} HypGrid;

HypGrid hyp_grid(const HypSettings *settings, const FoveaRung *rung);
// The counts nearest to mesh.cells that would give as many levels as its size allows. False if it has nearly that many.
bool hyp_better_grid(const HypSettings *settings, char *text, size_t size);
// The next rung. False if there is none.
bool hyp_refine_rung(const HypSettings *settings, FoveaRung *rung);
