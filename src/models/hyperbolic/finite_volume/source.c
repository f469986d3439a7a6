// Source terms, by the midpoint rule within Hancock's step and at the stages of Runge-Kutta's.
#include "models/hyperbolic/finite_volume/kernel.h"
#include "models/hyperbolic/physics/limiter.h"

#include <float.h>
#include <math.h>

enum { ROOM = HYP_MAX_WIDTH * HYP_BATCH };

void hyp_evaluate_source(const Settings *settings, int k, int n, Rows primitive, const Sites *sites, double *rates) {
  FoveaVariable variables[SOURCE_VARIABLES] = {sites->at[0], sites->at[1], sites->at[2], sites->at[3]};
  for (int v = 0; v < settings->equation.width; v++)
    variables[settings->sources.slots[v]] = (FoveaVariable){hyp_row(primitive, v), 1};
  if (settings->sources.formulas[k])
    fovea_formula_evaluate(settings->sources.formulas[k], variables, (size_t)n, rates);
  else
    memset(rates, 0, (size_t)n * sizeof *rates);
}

// How fast a source answers a change in its own variable. The lesser of the two one-sided slopes passes over a jump.
static double stiffness(const Settings *settings, int k, int n, double *cells, const Sites *sites,
                        const double *rates) {
  const Equation *equation = &settings->equation;
  double nudged[ROOM], kept[HYP_BATCH], answers[2][HYP_BATCH], size = DBL_MIN, most = 0;
  for (int i = 0; i < n; i++) kept[i] = cells[i * equation->width + k], size = hyp_max(fabs(kept[i]), size);
  const double floor = equation->positive[k] ? 0 : 1e-3 * size;
  for (int side = 0; side < 2; side++) {
    for (int i = 0; i < n; i++)
      cells[i * equation->width + k] = kept[i] + (side ? 1e-7 : -1e-7) * (fabs(kept[i]) + floor);
    equation->system->to_primitive(equation, n, cells, (Rows){nudged, HYP_BATCH});
    hyp_evaluate_source(settings, k, n, (Rows){nudged, HYP_BATCH}, sites, answers[side]);
  }
  for (int i = 0; i < n; i++) {
    const double answer = hyp_min(fabs(answers[0][i] - rates[i]), fabs(answers[1][i] - rates[i]));
    // Rounding in the rate is no answer.
    most = hyp_max((answer - 64 * DBL_EPSILON * fabs(rates[i])) / (1e-7 * (fabs(kept[i]) + floor)), most);
    cells[i * equation->width + k] = kept[i];
  }
  return most;
}

// Ghost cells may lie where a formula has no value; they then keep their state.
static void shift_faces(const Equation *equation, const Reconstruction *job, double *cells, Rows rates) {
  double storage[ROOM];
  const Rows later = {storage, HYP_BATCH};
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

void hyp_add_sources(Kernel *kernel, const Reconstruction *job, ptrdiff_t first) {
  const Settings *settings = kernel->run->settings;
  const Equation *equation = &settings->equation;
  const Rows rates = hyp_rows_from(kernel->sources, first);
  const int n = job->count;
  double cells[ROOM], storage[ROOM];
  const Rows middle = {storage, HYP_BATCH};
  equation->system->to_conserved(equation, n, job->cells, cells);
  for (int k = 0; k < equation->width; k++) {
    hyp_evaluate_source(settings, k, n, job->cells, &job->sites, hyp_row(rates, k));
    if (!settings->sources.reads_state[k]) continue;
    kernel->rates.stiffness =
        hyp_max(stiffness(settings, k, n, cells, &job->sites, hyp_row(rates, k)), kernel->rates.stiffness);
  }
  if (job->half_step == 0) return;
  shift_faces(equation, job, cells, rates);
  for (int k = 0; k < equation->width; k++)
    for (int i = 0; i < n; i++)
      hyp_row(middle, k)[i] = 0.5 * (hyp_row(job->low[0], k)[i] + hyp_row(job->high[0], k)[i]);
  for (int k = 0; k < equation->width; k++)
    if (settings->sources.reads_state[k]) hyp_evaluate_source(settings, k, n, middle, &job->sites, hyp_row(rates, k));
}
