// The checked input: the equation, and the plans for its discretisation in space and time.
#pragma once

#include "harness/fovea.h"
#include "models/diffusion/box/plan/plan.h"
#include "numerics/integrators/ts/ivp.h"

enum { MAX_PROBES = 1024, MAX_BREAKS = 4096 };

// The space knob is the cells along x in a box, and the refinements of a mesh. Of the next two, one at most is not 0.
enum { KNOB_SPACE, KNOB_STEP, KNOB_TOLERANCE, KNOB_GRADING };

#define DEFAULT_ACCURACY 1e-5
#define BREAK_MARGIN 1e-12 // of end_time: times this close to a breakpoint count as at it

typedef struct {
  const char *path; // of the Gmsh file; it may be gone when a run is loaded
  int degree;       // 1 or 2
  int dimensions;   // these two are of the file, or 0 if it cannot be read
  int64_t cells;
  int probe_lengths[MAX_PROBES]; // checked only once the mesh is known to be good
} DiffusionMeshPlan;

typedef struct {
  IvpMethod method;
  bool is_explicit, crandall;
  bool step_is_given;
  double step;     // `solver.step`
  double max_step; // of adaptive steps, so that they cannot pass over a pulse in the data; or 0
  int break_count; // times at which the data jump or have a kink, so that no step may span them
  double breaks[MAX_BREAKS];
} DiffusionTimePlan;

typedef struct DiffusionSpaceType DiffusionSpaceType;

typedef struct {
  DiffusionEquation equation;
  bool readable; // every formula that the input gives is there
  int probe_count;
  double probes[MAX_PROBES][3];
  bool direct; // `solver.linear`
  bool accuracy_is_default;
  double tolerance; // `solver.tolerance`, or 0

  DiffusionTimePlan time;
  const DiffusionSpaceType *space; // which fills one of the next two

  DiffusionBoxPlan box;
  DiffusionMeshPlan mesh;
} DiffusionSettings;

extern const FoveaKey diffusion_keys[];

void diffusion_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
// The stepper, and then, once the space has set the accuracy, the knobs of the time steps.
void diffusion_read_stepper(FoveaInput *input, DiffusionSettings *settings);
void diffusion_plan_steps(FoveaInput *input, DiffusionSettings *settings, FoveaPlan *plan);
