// What the apps on spectral grids do alike: the solver's keys, the first rung's steps, and the warnings of a grid or a
// step that is too coarse.
#pragma once

#include "harness/fovea.h"
#include "numerics/spectral/grid.h"

// The points are those of all axes together. With a fixed step, the tolerance is 0 and the longest step is the step.
enum { KNOB_POINTS, KNOB_TOLERANCE, KNOB_LONGEST_STEP, SPECTRAL_KNOBS };

// Even a linear problem takes this many steps, or the field could pass the edge of the box unseen.
enum { SPECTRAL_FEWEST_STEPS = 16 };

typedef enum { DISTRIBUTE_AUTO, DISTRIBUTE_ALWAYS, DISTRIBUTE_NEVER } SpectralDistribution;

// Rows for a table of keys.
// clang-format off
#define SPECTRAL_DISTRIBUTE_KEY {"grid.distribute", FOVEA_KEY_CHOICE, "Whether the transforms use as many ranks as makes them faster, all ranks, or one.", \
  .fallback = "auto", .resumable = true, .choices = "auto always never"}
#define SPECTRAL_RUNGS_KEY {"limits.rungs", FOVEA_KEY_INTEGER, "Resolutions that the accuracy ladder may try, those that it drops as too coarse included.", \
  .fallback = "24", .least = 1, .most = 1000}
// clang-format on

typedef struct {
  const char *stepper; // a type of spectral/stepper.h
  double min_step;     // or 0 if not given
  SpectralDistribution distribution;
  bool has_points;
} SpectralSolver;

static inline double input_real_or(const FoveaInput *input, const char *key, double fallback) {
  return fovea_input_has(input, "%s", key) ? fovea_input_real(input, "%s", key) : fallback;
}

// Also sets the plan's accuracy, and names its knob of points.
SpectralSolver spectral_solver_read(const FoveaInput *input, FoveaPlan *plan);
// Sets the knobs of the steps, once the plan has its end and its unit.
void spectral_plan_steps(FoveaInput *input, double least_step, FoveaPlan *plan);
// The step below which a run fails, over a stretch of that length.
double spectral_least_step(const SpectralSolver *solver, double length);
// How many of the available ranks should hold the grid.
int spectral_solver_ranks(const SpectralSolver *solver, const SpectralBox *box, int available);

// An edge is the share of the field's L2 norm in an outer band of the spectrum or of the box. These empirical limits
// draw a warning, of aliasing and of a field that comes back in at the other side.
static const double SPECTRAL_ALIASING_EDGE = 1e-4;
double spectral_box_edge_limit(double accuracy);
// Whether a field with this edge at the start fills the box by intent. The band is a share of the box's length.
bool spectral_fills_box(double edge, double band);
// For a run without a ladder, given the relative change of a quantity that the equation conserves.
void spectral_warn_of_drift(const char *quantity, double drift, const FoveaRung *rung, FoveaReport *report);

// Saves the text that names a grid's FFTW plans, or loads it. `text` gets a copy either way; release it with free.
PetscErrorCode spectral_persist_wisdom(FoveaStore *store, const char *wisdom, char **text);
