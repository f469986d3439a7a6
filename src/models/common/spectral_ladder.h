// The next rung of the accuracy ladder on a spectral grid.
//
// A gap between rungs shows only the errors that shrank. So every rung has shorter steps and more points on each axis.
// That holds even where the spectrum's edge is clean, since a tone that mixing has made may have folded past it. Beyond
// that, an axis grows by what its own edge asks for. A gain is the next rung's error over this one's.
#pragma once

#include "models/common/spectral_solver.h"

// Edges are shares of the field's L2 norm.
typedef struct {
  int64_t points;
  double edge;       // in the outer band of the spectrum, at its highest
  double half_edge;  // likewise at half those frequencies
  double first_edge; // at the start
} SpectralAxis;

// What a finished or dropped rung has shown.
typedef struct {
  double accuracy;
  const char *stepper;
  double longest_step; // that it took; 0 leaves the steps as they are
  double most_points;  // that a grid may have in all
  bool has_jump;       // in the equation's coefficients, along space
  int dimensions;
  SpectralAxis axes[SPECTRAL_MAX_AXES];
} SpectralOutcome;

// How boldly an app refines after a rung that it dropped. These are empirical, and change the cost but not the error.
typedef struct {
  double wanted_edge;       // of the next rung, as a share of the accuracy
  double least_growth;      // of an axis that is too coarse
  double most_first_growth; // of one that is too coarse from the start, so that its edge owes nothing to the steps
  double noisy_fall;        // an edge above this share of the half edge may be the noise of long steps
} SpectralDropRule;

// The factor on an axis's points that should give this gain.
double spectral_growth_for(const SpectralOutcome *outcome, int axis, double gain);

// Both set the rung's knobs and the points of each axis, or leave the knobs alone if there is no finer rung.
// Each axis grows by `needed_growths` at least.
void spectral_refine_dropped(const SpectralOutcome *outcome, SpectralDropRule rule, const double *needed_growths,
                             int64_t *points, FoveaRung *rung);
// After a finished rung that is taken to have this `error`. An infinite gain asks for the least refinement. Returns
// whether there is a finer rung.
bool spectral_refine(const SpectralOutcome *outcome, double wanted_gain, double error, int64_t *points,
                     FoveaRung *rung);

// The relative L2 gap between two fields, from the sums of squares of their difference and of one of them.
double spectral_gap(double difference, double whole, double steps);
