#include "models/hyperbolic/systems/scalar.h"

#include <float.h>
#include <math.h>
#include <string.h>

void hyp_scalar_to_primitive(const HypEquation *equation, ptrdiff_t n, const double *cells, HypRows primitive) {
  (void)equation;
  memcpy(primitive.values, cells, (size_t)n * sizeof *cells);
}

void hyp_scalar_to_conserved(const HypEquation *equation, ptrdiff_t n, HypRows primitive, double *cells) {
  (void)equation;
  memcpy(cells, primitive.values, (size_t)n * sizeof *cells);
}

bool hyp_scalar_physical(const HypEquation *equation, ptrdiff_t n, const double *cells) {
  int64_t finite = 0;
  (void)equation;
  for (ptrdiff_t i = 0; i < n; i++) finite += fabs(cells[i]) <= DBL_MAX;
  return finite == n;
}

void hyp_scalar_evaluate(const HypEquation *equation, int axis, int n, const double *u, const HypSites *sites,
                         double *results) {
  const FoveaVariable variables[5] = {sites->at[0], sites->at[1], sites->at[2], sites->at[3], {u, 1}};
  double part[HYP_BATCH];
  if (!sites->normals.values) {
    fovea_formula_evaluate(equation->laws[axis], variables, (size_t)n, results);
    return;
  }
  for (int d = 0; d < equation->dimensions; d++) {
    fovea_formula_evaluate(equation->laws[d], variables, (size_t)n, part);
    for (int i = 0; i < n; i++) results[i] = (d ? results[i] : 0) + hyp_row(sites->normals, d)[i] * part[i];
  }
}

static void flux_on_faces(const HypEquation *equation, const HypReconstruction *job, int axis, bool high, double *f) {
  double positions[HYP_BATCH];
  HypSites sites = job->sites;
  if (equation->needs_sites) {
    const FoveaVariable centres = sites.at[axis];
    for (int i = 0; i < job->count; i++)
      positions[i] = centres.values[i * centres.stride] + (high ? 0.5 : -0.5) * job->spacing[axis];
    sites.at[axis] = (FoveaVariable){positions, 1};
  }
  equation->system->exact_flux(equation, axis, job->count, (high ? job->high : job->low)[axis].values, &sites, f);
}

void hyp_scalar_reconstruct(const HypEquation *equation, const HypReconstruction *job) {
  double change[HYP_BATCH] = {0}, entering[HYP_BATCH], leaving[HYP_BATCH];
  hyp_limit_faces(job, equation->dimensions, 0);
  equation->system->speeds(equation, job->count, job->cells, &job->sites, job->speeds);
  if (job->half_step == 0) return;
  for (int d = 0; d < equation->dimensions; d++) {
    const double factor = job->half_step / job->spacing[d];
    flux_on_faces(equation, job, d, false, entering);
    flux_on_faces(equation, job, d, true, leaving);
    for (int i = 0; i < job->count; i++) change[i] += factor * (entering[i] - leaving[i]);
  }
  hyp_shift_faces(job, equation->dimensions, 0, change);
}

// By central differences of the flux, which may depend on the place as well as on u.
void hyp_scalar_drift(const HypEquation *equation, const HypDrift *job) {
  double positions[HYP_BATCH], u[HYP_BATCH], f[HYP_BATCH], *rates = job->rates.values;
  memset(rates, 0, (size_t)job->count * sizeof *rates);
  for (int d = 0; d < equation->dimensions; d++)
    for (int sign = -1; sign <= 1; sign += 2) {
      const FoveaVariable centres = job->sites.at[d];
      HypSites sites = job->sites;
      sites.at[d] = (FoveaVariable){positions, 1};
      for (int i = 0; i < job->count; i++) {
        positions[i] = centres.values[i * centres.stride] + sign * job->reach[i];
        u[i] = job->cells.values[i] + sign * job->reach[i] * job->gradients[d].values[i];
      }
      equation->system->exact_flux(equation, d, job->count, u, &sites, f);
      for (int i = 0; i < job->count; i++) rates[i] -= 0.5 * sign * f[i] / job->reach[i];
    }
}
