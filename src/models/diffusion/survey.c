#include "models/diffusion/survey.h"

#include "models/diffusion/terms.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLES = 4096, MOST_CELLS = 300000, MOST_IN_LINE = 4096 };
static const double stray = 0.1; // of the term's range

double diffusion_quasirandom(int k, int axis) {
  static const double steps[3] = {0.8191725133961645, 0.6710436067037893, 0.5497004779019703}; // x^4 = x + 1
  const double sum = 0.5 + k * steps[axis];
  return sum - floor(sum);
}

typedef struct {
  const Term *term;
  const Region *region;
  int axes, variables[3];
  int64_t cells[3];
  double points[3][SAMPLES], samples[SAMPLES];
  double slack;
} Survey;

static Places places_in(const Region *region, size_t count) {
  Places places = {count};
  for (int v = 0; v < VARIABLE_COUNT; v++) places.variables[v].values = &region->lower[v];
  return places;
}

static double position(const Survey *survey, int axis, double fraction) {
  const int v = survey->variables[axis];
  return survey->region->lower[v] + fraction * (survey->region->upper[v] - survey->region->lower[v]);
}

static void evaluate_nodes(const Survey *survey, double *line, double *nodes) {
  const int64_t *cells = survey->cells;
  Places places = places_in(survey->region, cells[0] + 1);
  double across[3];
  for (int64_t i = 0; i <= cells[0]; i++) line[i] = position(survey, 0, (double)i / (double)cells[0]);
  for (int a = 0; a < survey->axes; a++)
    places.variables[survey->variables[a]] = (FoveaVariable){a ? &across[a] : line, a == 0};
  for (int64_t l = 0; l < (cells[1] + 1) * (cells[2] + 1); l++) {
    const int64_t node[3] = {0, l % (cells[1] + 1), l / (cells[1] + 1)};
    for (int a = 1; a < survey->axes; a++) across[a] = position(survey, a, (double)node[a] / (double)cells[a]);
    diffusion_evaluate(survey->term, &places, nodes + l * (cells[0] + 1));
  }
}

// Whether a sample lies between the values at the nodes of its cell and of `margin` cells round that.
static bool is_seen(const Survey *survey, const double *nodes, int sample, int margin) {
  const int64_t *cells = survey->cells;
  const double value = survey->samples[sample];
  int64_t low[3], high[3];
  bool above = false, below = false;
  for (int a = 0; a < 3; a++) {
    const int64_t cell = (int64_t)(diffusion_quasirandom(sample, a) * (double)cells[a]);
    low[a] = PetscMax(cell - margin, 0);
    high[a] = PetscMin(cell + 1 + margin, cells[a]);
  }
  for (int64_t k = low[2]; k <= high[2]; k++)
    for (int64_t j = low[1]; j <= high[1]; j++)
      for (int64_t i = low[0]; i <= high[0]; i++) {
        const double node = nodes[(k * (cells[1] + 1) + j) * (cells[0] + 1) + i];
        above |= !(node < value - survey->slack);
        below |= !(node > value + survey->slack);
      }
  return above && below;
}

static bool sees_all(const Survey *survey) {
  const int64_t *cells = survey->cells, count = (cells[0] + 1) * (cells[1] + 1) * (cells[2] + 1);
  double *nodes = malloc((count + cells[0] + 1) * sizeof *nodes);
  bool seen = true;
  if (nodes) evaluate_nodes(survey, nodes + count, nodes);
  for (int k = 0; nodes && k < SAMPLES && seen; k++)
    seen = is_seen(survey, nodes, k, 0) || is_seen(survey, nodes, k, 1);
  free(nodes);
  return seen;
}

static void take_samples(Survey *survey) {
  Places places = places_in(survey->region, SAMPLES);
  double least = INFINITY, most = -INFINITY;
  for (int a = 0; a < survey->axes; a++) {
    for (int k = 0; k < SAMPLES; k++) survey->points[a][k] = position(survey, a, diffusion_quasirandom(k, a));
    places.variables[survey->variables[a]] = (FoveaVariable){survey->points[a], 1};
  }
  diffusion_evaluate(survey->term, &places, survey->samples);
  for (int k = 0; k < SAMPLES; k++) {
    if (survey->samples[k] < least) least = survey->samples[k];
    if (survey->samples[k] > most) most = survey->samples[k];
  }
  survey->slack = stray * (most - least) + 1e-12 * fabs(most);
}

int diffusion_resolving_factor(const Term *term, const Region *region) {
  Survey survey = {term, region};
  int64_t total = 1;
  int factor = 1;
  for (int v = 0; v <= VARIABLE_T; v++) {
    if (!region->cells[v]) continue;
    total *= region->cells[v];
    if (!diffusion_uses(term, v)) continue;
    survey.variables[survey.axes] = v;
    survey.cells[survey.axes++] = region->cells[v];
  }
  if (survey.axes == 0) return 1;
  take_samples(&survey);
  for (;; factor *= 2) {
    for (int v = 0; v <= VARIABLE_T; v++) total *= region->cells[v] ? 2 : 1;
    if (total > MOST_CELLS || survey.cells[0] >= MOST_IN_LINE || sees_all(&survey)) return factor;
    for (int a = 0; a < survey.axes; a++) survey.cells[a] *= 2;
  }
}
