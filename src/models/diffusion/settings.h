// The checked input of u_t + div(velocity u) = div(diffusivity grad u) + source.
#pragma once

#include "harness/fovea.h"
#include "numerics/integrators/ts/ivp.h"

enum { MAX_SPECIES = 8, MAX_BOUNDARIES = 256, MAX_PROBES = 1024, MAX_PAUSES = 4096, KEY_LENGTH = 160 };

// The variables of all formulas start with x, y, z and t. A source goes on with the species, and a boundary's data with
// the outward normal.
enum {
  VARIABLE_T = 3,
  VARIABLE_SPECIES,
  VARIABLE_U = VARIABLE_SPECIES + MAX_SPECIES, // another name of the first species
  VARIABLE_COUNT,
  VARIABLE_NORMAL = VARIABLE_SPECIES,
  VARIABLE_NONE = VARIABLE_NORMAL + 3, // "none" in a list, for a species that has another kind of condition
};

// A formula, or NULL if the input has none, and its key for messages.
typedef struct {
  const FoveaFormula *formula;
  char key[KEY_LENGTH];
} Term;

// Either u = value, or diffusivity du/dn = flux + transfer (ambient - u), with n pointing out and 0 for what is absent.
typedef struct {
  Term value, flux, transfer, ambient;
} Condition;

typedef struct {
  const char *name; // NULL for the general one
  bool given, periodic;
  Condition of[MAX_SPECIES];
} Boundary;

typedef enum { STENCIL_FIVE_POINT, STENCIL_NINE_POINT, STENCIL_MEHRSTELLEN } Stencil;
typedef enum { LINEAR_MULTIGRID, LINEAR_DIRECT } LinearSolver;

// The space knob is the cells along x in a box, and the refinements of a mesh. Of the next two, one at most is not 0.
enum { KNOB_SPACE, KNOB_STEP, KNOB_TOLERANCE, KNOB_GRADING };

#define DEFAULT_ACCURACY 1e-5
#define PAUSE_MARGIN 1e-12 // of end_time: times this close to a pause count as at it

enum { MAX_SEGMENTS = 128, MAX_CORNERS = 32 };

// One axis of a box on the first rung: segments of equal cells, which meet where the data have a jump or a kink.
typedef struct {
  int segments;
  double ends[MAX_SEGMENTS + 1];
  int64_t cells[MAX_SEGMENTS];
  bool periodic;
} AxisPlan;

// A point of a rectangle's boundary at which the value jumps. Going anticlockwise, the boundary leaves it along
// `onward`.
typedef struct {
  int species;
  double point[2], onward[2], angle, before, after;
} Corner;

typedef struct {
  int dimensions;
  AxisPlan axes[3];
  const Boundary *sides[3][2]; // low and high
  Stencil stencil;
  bool upwind;
  bool fitted;     // the input leaves the grid to us, so it follows the data
  bool may_grade;  // and it may crowd towards corners and layers
  bool jumps;      // some data jump
  bool interfaces; // a diffusivity jumps
  bool cut;        // and does so inside cells
  int wanted;      // how many times more cells the data need than the input fixes
  int corner_count;
  Corner corners[MAX_CORNERS];
} BoxPlan;

typedef struct {
  const char *path; // of the Gmsh file; it may be gone when a run is loaded
  int degree;       // 1 or 2
  int dimensions;   // these two are for the elements' own `configure` to fill
  int64_t cells;
} MeshPlan;

typedef struct {
  IvpMethod method;
  bool is_explicit, crandall;
  bool step_is_given;
  double step;     // that one
  double max_step; // of adaptive steps, so that they cannot pass over a pulse in the data; or 0
  int pause_count; // times at which the data jump or have a kink, so that no step may span them
  double pauses[MAX_PAUSES];
} TimePlan;

typedef struct SpaceType SpaceType;

typedef struct {
  const SpaceType *space;
  bool readable; // every formula that the input gives is there
  int species;
  Term diffusivity[MAX_SPECIES], source[MAX_SPECIES], initial[MAX_SPECIES];
  int velocity_count; // 0 without advection
  Term velocity[3];

  Boundary general; // wherever no named one applies, if it is `given`
  int boundary_count;
  Boundary boundaries[MAX_BOUNDARIES];

  int probe_count, probe_lengths[MAX_PROBES];
  double probes[MAX_PROBES][3];

  double end_time; // 0 for a steady problem
  TimePlan time;
  LinearSolver linear;
  bool accuracy_is_default;
  double tolerance; // `solver.tolerance`, or 0

  BoxPlan box;
  MeshPlan mesh;
} Settings;

extern const FoveaKey diffusion_keys[];

void diffusion_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
// The method, and then, once the space has set the accuracy, the knobs of the time steps.
void diffusion_read_method(FoveaInput *input, Settings *settings);
void diffusion_plan_steps(FoveaInput *input, Settings *settings, FoveaPlan *plan);
