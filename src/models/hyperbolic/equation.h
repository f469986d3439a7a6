// Systems of conservation laws in 1, 2 or 3 dimensions (the keys in brackets are under `equation`):
//
//   U_t + div F(U, x, t) = S(U, x, t)
//
//   [name]         U                   F
//   advection      u                   a u, with a(x, t) from [velocity]
//   burgers        u                   u^2 / 2 along every axis
//   scalar         u                   f(u, x, t) from [flux]
//   shallow-water  h, h v              h v, h v v + g h^2 I / 2, with g from [gravity]
//   euler          rho, rho v, E       rho v, rho v v + p I, (E + p) v, with E = p / ([gamma] - 1) + rho |v|^2 / 2
//
// S comes from `source`. The last two systems are flows, and may carry passive scalars c, as rho c with the flux
// rho c v. U holds the conserved variables. The primitive ones, which `initial` and the boundaries give, are u, or a
// flow's density (or depth), then a velocity per axis, then any others of its own (p), then its passive scalars.
//
// A system is a set of loops over many points, and knows nothing of the mesh. Conserved variables come cell by cell, as
// the mesh stores them; everything else comes as one row per variable.
#pragma once

#include "formula/formula.h"

#include <stdint.h>

#define HYP_INLINE static inline __attribute__((always_inline))

// Before a loop whose turns do not touch each other's data.
#ifdef __clang__
#define HYP_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define HYP_INDEPENDENT _Pragma("GCC ivdep")
#endif

enum {
  HYP_MAX_SCALARS = 8,
  HYP_MAX_WIDTH = 5 + HYP_MAX_SCALARS,
  HYP_BATCH = 128, // the most points that a system's speeds, fluxes, `reconstruct` or `drift` take at once
  HYP_BATCH_REALS = HYP_MAX_WIDTH * HYP_BATCH,
};

// In the order of the keys' choices.
typedef enum { FLUX_HLLC, FLUX_ROE, FLUX_RUSANOV, FLUX_GODUNOV, FLUX_ENGQUIST_OSHER } HypFlux;
typedef enum { LIMITER_MINMOD, LIMITER_VAN_LEER, LIMITER_MC, LIMITER_SMART } HypLimiter;

// Variable k of point i is values[k * stride + i].
typedef struct {
  double *values;
  ptrdiff_t stride;
} HypRows;

// Where and when the points are: x, y, z and t. Only an equation that `needs_sites` reads them.
typedef struct {
  FoveaVariable at[4];
  HypRows normals; // of faces that lie along no axis, or NULL; a formula's flux is then taken along them
} HypSites;

typedef struct HypSystem HypSystem;

typedef struct {
  const HypSystem *system;
  int dimensions;
  int scalars;                  // passive ones
  int width;                    // all variables
  bool positive[HYP_MAX_WIDTH]; // which primitive variables must be
  double gamma, gravity;
  const FoveaFormula *laws[3]; // by axis, in x, y, z, t and u: advection's velocity, or a scalar law's flux
  bool needs_sites;
} HypEquation;

// From a run of cells on a uniform grid to the values on their faces, half a step later.
typedef struct {
  int count;
  HypLimiter limiter;
  HypRows cells;           // primitive
  ptrdiff_t neighbours[3]; // the distance in `cells` to the next one along each axis
  double spacing[3];
  double half_step; // 0 leaves the time as it is
  HypSites sites;   // of the cells' centres
  HypRows low[3], high[3];
  HypRows speeds; // as from the system's `speeds`
} HypReconstruction;

// From the gradients in cells of any shape to the rates at which their primitive variables change.
typedef struct {
  int count;
  HypRows cells, gradients[3], rates;
  const double *reach; // a distance that stays well within each cell
  HypSites sites;
} HypDrift;

// How a variable is called in the input and the results. A vector has one component for each axis.
typedef struct {
  const char *primitive, *conserved;
  bool vector, positive;
} HypQuantity;

struct HypSystem {
  const char *name;
  HypQuantity quantities[4]; // ends at a NULL name
  bool flow;
  void (*to_primitive)(const HypEquation *equation, ptrdiff_t n, const double *cells, HypRows primitive);
  void (*to_conserved)(const HypEquation *equation, ptrdiff_t n, HypRows primitive, double *cells);
  // Whether all cells are finite, and positive where they must be.
  bool (*physical)(const HypEquation *equation, ptrdiff_t n, const double *cells);
  // A flow's local sizes of its own variables, against which their details are measured.
  void (*scales)(const HypEquation *equation, ptrdiff_t n, HypRows primitive, HypRows scales);
  // For a law of one variable: its exact flux along an axis, from which the loops in systems/scalar.h follow.
  void (*exact_flux)(const HypEquation *equation, int axis, int n, const double *u, const HypSites *sites, double *f);
  // The speed of the fastest wave, one row for each axis.
  void (*speeds)(const HypEquation *equation, int n, HypRows primitive, const HypSites *sites, HypRows speeds);
  void (*reconstruct)(const HypEquation *equation, const HypReconstruction *job);
  void (*drift)(const HypEquation *equation, const HypDrift *job);
  // The numerical flux between primitive states. `flux` may be `left` itself.
  void (*flux)(const HypEquation *equation, HypFlux kind, int axis, int n, HypRows left, HypRows right,
               const HypSites *sites, HypRows flux);
};

extern const HypSystem hyp_advection, hyp_burgers, hyp_scalar_law, hyp_shallow_water, hyp_euler;

HYP_INLINE double *hyp_row(HypRows rows, int variable) { return rows.values + variable * rows.stride; }
HYP_INLINE HypRows hyp_rows_from(HypRows rows, ptrdiff_t point) { return (HypRows){rows.values + point, rows.stride}; }

// Unlike fmin and fmax, these become one instruction.
HYP_INLINE double hyp_min(double a, double b) { return a < b ? a : b; }
HYP_INLINE double hyp_max(double a, double b) { return a > b ? a : b; }

// How many variables come before those that obey a maximum principle: the passive scalars, or u.
HYP_INLINE int hyp_flow_width(const HypEquation *equation) {
  return equation->system->flow ? equation->width - equation->scalars : 0;
}

// The system's `flux` along x, for any number of points, if the equation needs no sites.
void hyp_flux(const HypEquation *equation, HypFlux kind, ptrdiff_t n, HypRows left, HypRows right, HypRows flux);

// systems/oblique.c: for cells of any shape, at no more than HYP_BATCH points.
// The numerical flux along the unit vectors sites->normals. It replaces `left`, and `right` is spoilt.
void hyp_flux_across(const HypEquation *equation, HypFlux kind, int n, HypRows left, HypRows right,
                     const HypSites *sites);
// For a law of one variable: the speed along each axis of the fastest wave that a value in a point's range has.
void hyp_speeds_within(const HypEquation *equation, int n, HypRows least, HypRows most, const HypSites *sites,
                       HypRows speeds);

typedef struct {
  char primitive[24], conserved[24];         // "velocity_y", "momentum_y"
  char primitive_key[24], conserved_key[24]; // "velocity.1", "momentum.1"
  bool positive;
} HypVariable;

HypVariable hyp_variable(const HypEquation *equation, int variable);
// The number of the system's own variables.
int hyp_own_width(const HypSystem *system, int dimensions);
