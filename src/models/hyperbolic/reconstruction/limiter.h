// Limited reconstruction of one variable.
#pragma once

#include "models/hyperbolic/equation.h"

// The rise from a cell's low face to its mean, and from there to its high face.
typedef struct {
  double low, high;
} HypRise;

// The one of three that is nearest to zero, or zero if their signs differ.
HYP_INLINE double hyp_bounded(double wanted, double a, double b) {
  return hyp_max(hyp_min(hyp_min(a, b), wanted), hyp_min(hyp_max(hyp_max(a, b), wanted), 0));
}

// SMART is Gaskell and Lau's bounded QUICK (Int. J. Numer. Methods Fluids 8 (1988) 617), for either wind.
HYP_INLINE HypRise hyp_limit(HypLimiter limiter, double behind, double ahead) {
  double rise;
  switch (limiter) {
  case LIMITER_MINMOD: rise = 0.5 * hyp_bounded(behind, behind, ahead); break;
  case LIMITER_VAN_LEER: rise = hyp_max(behind * ahead, 0) / (behind * ahead > 0 ? behind + ahead : 1); break;
  case LIMITER_MC: rise = hyp_bounded(0.25 * (behind + ahead), behind, ahead); break;
  default:
    return (HypRise){hyp_bounded(0.375 * behind + 0.125 * ahead, 2 * ahead, behind),
                     hyp_bounded(0.375 * ahead + 0.125 * behind, 2 * behind, ahead)};
  }
  return (HypRise){rise, rise};
}

// Sets a variable on all faces of the job, at the time of the cells.
void hyp_limit_faces(const HypReconstruction *job, int dimensions, int variable);
// Adds a change to a variable on all faces of each cell.
void hyp_shift_faces(const HypReconstruction *job, int dimensions, int variable, const double *change);
