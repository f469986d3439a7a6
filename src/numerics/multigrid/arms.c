// The stencil's shape and weights. Its arms are the edges of one triangle or tetrahedron of neighbouring cells, so it
// is the stiffness of linear elements, and is stable for every positive definite diffusion. Of those shapes it takes
// the one whose diagonals have positive weights.
#include "numerics/multigrid/grid.h"

#include <math.h>

static const int pair_axes[3][2] = {{0, 1}, {0, 2}, {1, 2}};

static double pair_weight(const MgCoefficients *c, const double h[3], int p) {
  return c->mixed[p] / (2 * h[pair_axes[p][0]] * h[pair_axes[p][1]]);
}

// The margins keep rounding from giving two grids different shapes.
MgArms mg_arms_choose(int dimensions, const MgCoefficients *c, const double h[3], bool always_diagonals) {
  const int pairs = dimensions * (dimensions - 1) / 2;
  MgArms arms = {dimensions, dimensions, {{1}, {0, 1}, {0, 0, 1}}, .through = -1};
  int weakest = 0;
  for (int p = 0; p < pairs && p < 3; p++) {
    int *reach = arms.reach[dimensions + p];
    arms.turn[p] = c->mixed[p] < -1e-9 * c->diffusion[0] ? -1 : 1;
    memset(reach, 0, sizeof arms.reach[0]);
    reach[pair_axes[p][0]] = 1, reach[pair_axes[p][1]] = arms.turn[p];
    if (always_diagonals || c->mixed[p] != 0) arms.count = dimensions + pairs;
    if (fabs(pair_weight(c, h, p)) <
        (1 - 1e-6) * fabs(pair_weight(c, h, weakest)) - 1e-9 * c->diffusion[0] / (h[0] * h[0]))
      weakest = p;
  }
  if (arms.count == MG_MAX_ARMS && arms.turn[0] * arms.turn[1] * arms.turn[2] > 0) {
    arms.through = weakest;
    memcpy(arms.reach[3 + weakest], (int[]){1, arms.turn[0], arms.turn[1]}, sizeof arms.reach[0]);
  }
  return arms;
}

double mg_arms_weigh(const MgArms *arms, const MgCoefficients *c, const double h[3], double step, double *behind,
                     double *ahead) {
  const int dimensions = arms->dimensions;
  const double shared = arms->through < 0 ? 0 : step * arms->turn[arms->through] * pair_weight(c, h, arms->through);
  double total = 0;
  for (int d = 0; d < dimensions; d++) {
    // Where a cell is too wide for the drift, this is upwinding, which cannot oscillate.
    const double drift = step * c->drift[d] / (2 * h[d]);
    const double diffusion = PetscMax(step * c->diffusion[d] / (h[d] * h[d]), fabs(drift));
    behind[d] = diffusion - drift, ahead[d] = diffusion + drift;
  }
  for (int p = 0; p < 3 && p < arms->count - dimensions; p++) {
    const double weight = p == arms->through ? shared : step * arms->turn[p] * pair_weight(c, h, p) - shared;
    behind[dimensions + p] = ahead[dimensions + p] = weight;
    for (int d = 0; d < dimensions; d++)
      if (arms->reach[dimensions + p][d]) behind[d] -= weight, ahead[d] -= weight;
  }
  for (int a = 0; a < arms->count; a++) total += fabs(behind[a]) + fabs(ahead[a]);
  return total;
}

double mg_diffusion_rate(int dimensions, const MgCoefficients *c, const double spacing[3], const double slopes[3]) {
  const MgArms arms = mg_arms_choose(dimensions, c, spacing, false);
  MgCoefficients still = *c;
  double behind[MG_MAX_ARMS] = {0}, ahead[MG_MAX_ARMS] = {0}, rate = 0;
  memset(still.drift, 0, sizeof still.drift);
  mg_arms_weigh(&arms, &still, spacing, 1, behind, ahead);
  for (int a = 0; a < arms.count; a++) {
    double rise = 0;
    for (int d = 0; d < dimensions; d++) rise += arms.reach[a][d] * slopes[d] * spacing[d];
    rate += behind[a] * PetscSqr(2 * sinh(rise / 2));
  }
  return rate;
}
