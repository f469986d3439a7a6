#include "models/hyperbolic/reconstruction/limiter.h"

HYP_INLINE void limit_row(HypLimiter limiter, int n, const double *u, ptrdiff_t next, double *restrict low,
                          double *restrict high) {
  for (int i = 0; i < n; i++) {
    const HypRise rise = hyp_limit(limiter, u[i] - u[i - next], u[i + next] - u[i]);
    low[i] = u[i] - rise.low;
    high[i] = u[i] + rise.high;
  }
}

void hyp_limit_faces(const HypReconstruction *job, int dimensions, int variable) {
  const double *u = hyp_row(job->cells, variable);
  for (int d = 0; d < dimensions; d++) {
    double *low = hyp_row(job->low[d], variable), *high = hyp_row(job->high[d], variable);
    switch (job->limiter) {
    case LIMITER_MINMOD: limit_row(LIMITER_MINMOD, job->count, u, job->neighbours[d], low, high); break;
    case LIMITER_VAN_LEER: limit_row(LIMITER_VAN_LEER, job->count, u, job->neighbours[d], low, high); break;
    case LIMITER_MC: limit_row(LIMITER_MC, job->count, u, job->neighbours[d], low, high); break;
    case LIMITER_SMART: limit_row(LIMITER_SMART, job->count, u, job->neighbours[d], low, high); break;
    }
  }
}

void hyp_shift_faces(const HypReconstruction *job, int dimensions, int variable, const double *change) {
  const int n = job->count;
  for (int d = 0; d < dimensions; d++) {
    double *restrict low = hyp_row(job->low[d], variable), *restrict high = hyp_row(job->high[d], variable);
    for (int i = 0; i < n; i++) low[i] += change[i], high[i] += change[i];
  }
}
