// Adaptive wavelet collocation, after Li and Kang. The state is the conserved variables at the points of a dyadic
// grid, whose finest points are the faces of the run's finest cells.
#pragma once

#include "models/hyperbolic/schemes/line.h"
#include "numerics/dyadic/lifting.h"

// Four slots in a row: two on each side of a face, or of a point.
typedef struct {
  int slots[4];
} HypQuartet;

// How a point's rate comes about: from the flux at a quartet of points, or else from faces `face` and `face + 1`.
typedef struct {
  HypQuartet around;
  int face; // or -1
  double inverse_width;
} HypStencil;

// A side that this rank's points reach.
typedef struct {
  bool near;
  int end, inner; // the slots of the point on it, and of the next
  int face;       // on it, or -1 if that is another rank's
} HypSide;

typedef struct {
  DyadicReader reader;
  AMR_LIST(HypStencil) points;
  AMR_LIST(HypQuartet) faces;
  HypSide sides[2];
  bool any_central;
  AmrBuffer work;
} HypStencils;

// What the ranks must agree on in a step. All of it is reduced by taking the largest.
typedef struct {
  double speed;             // of a flow's fastest wave
  double flattened, faulty; // 1 if a prediction was not physical, or a side's formula was bad
  double unphysical;        // minus the first point that is
  double minus_least[HYP_MAX_WIDTH], most[HYP_MAX_WIDTH]; // of the primitive variables
  double crossing[2][HYP_MAX_WIDTH];                      // the mean flux through each side
} HypMaxima;

typedef struct {
  HypRun *run;
  DyadicLine line;
  DyadicGrid grids[2], *grid; // one is the last grid, and room for the next
  AmrBuffer values;
  Vec state;                                        // on `values`
  double least[HYP_MAX_WIDTH], most[HYP_MAX_WIDTH]; // of the primitive variables so far
  int64_t steps;

  SchemeTS stepper;
  DyadicLifting lifting;
  HypStencils stencils;
  bool planned; // are the lifting and the stencils, for this grid
  DyadicRuns marks;
  DyadicReader reader;
  AmrIntList slots;
  AmrBuffer stage, rates;
  Fault fault;
} HypPoints;

static inline double hyp_points_spacing(const HypPoints *points) {
  return amr_domain_spacing(&points->run->domain, points->line.levels - 1, 0);
}

static inline double hyp_points_position(const HypPoints *points, int point) {
  const AmrDomain *domain = &points->run->domain;
  return domain->lower[0] + (domain->upper[0] - domain->lower[0]) * point / points->line.cells;
}

static inline bool hyp_points_physical(const void *context, const double *conserved) {
  const HypEquation *equation = context;
  return equation->system->physical(equation, 1, conserved);
}

static inline bool hyp_points_adaptive(const HypPoints *points) {
  return points->line.levels > 1 && points->run->rung.knobs[KNOB_THRESHOLD] > 0;
}

// All that return an error code are collective.

// adapt.c. Makes `marks` the grid, with room for its values; the last grid stays valid until the next call.
PetscErrorCode hyp_points_adopt_marks(HypPoints *points);
// Marks the surroundings of each of a batch of points whose detail matters.
PetscErrorCode hyp_points_mark_details(HypPoints *points, int n, const int *where, const double *values,
                                       const double *details);
// Marks the ends that need the finest level, and completes the marks.
PetscErrorCode hyp_points_complete_marks(HypPoints *points);
// Adds what the lifted details of the state call for to the marks, and completes them.
PetscErrorCode hyp_points_mark(HypPoints *points);
PetscErrorCode hyp_points_adapt(HypPoints *points);

// start.c
PetscErrorCode hyp_points_start(HypPoints *points);

// stencils.c
PetscErrorCode hyp_points_plan_stencils(HypPoints *points);
// Slots below 0 hold what lies beyond a wall or a given side: on the side itself, or one point further out.
enum { OUTER_SLOTS = 4 };
static inline int hyp_points_outer_slot(int side, int depth) { return -1 - side - 2 * depth; }

// rates.c. Sets points->rates, adds to the survey, and adds `weight` times the flux through each side.
PetscErrorCode hyp_points_rates(HypPoints *points, const double *values, double time, bool careful, double weight,
                                HypMaxima *maxima);

// step.c
PetscErrorCode hyp_points_step(void *scheme, double until);

// means.c. Sets the run's solution.
PetscErrorCode hyp_points_publish(HypPoints *points);
