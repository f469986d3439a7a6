// Source terms, by the midpoint rule within Hancock's step and at the stages of Runge-Kutta's.
#include "models/hyperbolic/reconstruction/limiter.h"
#include "models/hyperbolic/schemes/finite_volume/kernel.h"

#include <float.h>
#include <math.h>

// Ghost cells may lie where a formula has no value; they then keep their state.
static void shift_faces(const HypEquation *equation, const HypReconstruction *job, double *cells, HypRows rates) {
  double storage[HYP_BATCH_REALS];
  const HypRows later = {storage, HYP_BATCH};
  for (int k = 0; k < equation->width; k++)
    for (int i = 0; i < job->count; i++) cells[i * equation->width + k] += job->half_step * hyp_row(rates, k)[i];
  equation->system->to_primitive(equation, job->count, cells, later);
  for (int k = 0; k < equation->width; k++) {
    double *change = hyp_row(later, k);
    for (int i = 0; i < job->count; i++)
      change[i] = fabs(change[i]) <= DBL_MAX ? change[i] - hyp_row(job->cells, k)[i] : 0;
    hyp_shift_faces(job, equation->dimensions, k, change);
  }
}

void hyp_add_sources(HypKernel *kernel, const HypReconstruction *job, ptrdiff_t first) {
  const HypSettings *settings = kernel->grid->settings;
  const HypEquation *equation = &settings->equation;
  const HypRows rates = hyp_rows_from(kernel->sources, first);
  const int n = job->count;
  double cells[HYP_BATCH_REALS], storage[HYP_BATCH_REALS];
  const HypRows middle = {storage, HYP_BATCH};
  equation->system->to_conserved(equation, n, job->cells, cells);
  for (int k = 0; k < equation->width; k++) {
    hyp_evaluate_source(settings, k, n, job->cells, &job->sites, hyp_row(rates, k));
    if (!settings->sources.reads_state[k]) continue;
    kernel->rates.stiffness =
        hyp_max(hyp_source_stiffness(settings, k, n, cells, &job->sites, hyp_row(rates, k)), kernel->rates.stiffness);
  }
  if (job->half_step == 0) return;
  shift_faces(equation, job, cells, rates);
  for (int k = 0; k < equation->width; k++)
    for (int i = 0; i < n; i++)
      hyp_row(middle, k)[i] = 0.5 * (hyp_row(job->low[0], k)[i] + hyp_row(job->high[0], k)[i]);
  for (int k = 0; k < equation->width; k++)
    if (settings->sources.reads_state[k]) hyp_evaluate_source(settings, k, n, middle, &job->sites, hyp_row(rates, k));
}
