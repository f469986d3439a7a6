// The rates of change at the points, and which points each of them reads.
#pragma once

#include "models/hyperbolic/schemes/line.h"
#include "numerics/dyadic/reader.h"

// Four slots in a row: two on each side of a face, or of a point.
typedef struct {
  int slots[4];
} HypQuartet;

// A point's rate is a difference: of the flux at a quartet of points, or else of that on faces `face` and `face + 1`.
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
  const HypGrid *grid;
  DyadicLine line;
  DyadicReader reader;
  AMR_LIST(HypStencil) points;
  AMR_LIST(HypQuartet) faces;
  HypSide sides[2];
  bool any_central;
  AmrBuffer work;
  Fault fault;
} HypStencils;

// What the ranks must agree on in a step. All of it is reduced by taking the largest.
typedef struct {
  double speed;             // of a flow's fastest wave
  double flattened, faulty; // 1 if a prediction was not physical, or a side's formula was bad
  double unphysical;        // minus the first point that is not physical, counted on through the stages
  double minus_least[HYP_MAX_WIDTH], most[HYP_MAX_WIDTH]; // of the primitive variables
  double crossing[2][HYP_MAX_WIDTH];                      // the mean flux through each side
} HypMaxima;

static inline bool hyp_points_physical(const void *context, const double *conserved) {
  const HypEquation *equation = context;
  return equation->system->physical(equation, 1, conserved);
}

// Slots below 0 hold what lies beyond a wall or a given side: on the side itself, or one point further out.
enum { OUTER_SLOTS = 4 };
static inline int hyp_outer_slot(int side, int depth) { return -1 - side - 2 * depth; }

// Both are collective. The second sets the rates, raises the maxima, and adds `weight` times the flux through each
// side.
PetscErrorCode hyp_stencils_plan(HypStencils *stencils, const DyadicGrid *dyadic);
PetscErrorCode hyp_stencils_rates(HypStencils *stencils, const double *values, double time, bool careful, double weight,
                                  double *rates, HypMaxima *maxima);
