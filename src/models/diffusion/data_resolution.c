#include "models/diffusion/data_resolution.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLES = 4096, MOST_CELLS = 300000, MOST_IN_LINE = 4096 };
// How far a sample may lie beyond the nodes round it, as a share of the term's range. Empirical: it lets a smooth
// maximum pass, but not a peak between nodes.
static const double STRAY = 0.1;

double diffusion_quasirandom(int k, int axis) {
  static const double steps[3] = {0.8191725133961645, 0.6710436067037893, 0.5497004779019703}; // x^4 = x + 1
  const double sum = 0.5 + k * steps[axis];
  return sum - floor(sum);
}

typedef struct {
  const DiffusionTerm *term;
  const DiffusionRegion *region;
  int axes, variables[3];
  int64_t cells[3];
  double points[3][SAMPLES], samples[SAMPLES];
  double slack;
} Sampling;

static DiffusionPlaces places_in(const DiffusionRegion *region, size_t count) {
  DiffusionPlaces places = {count};
  for (int v = 0; v < VARIABLE_COUNT; v++) places.variables[v].values = &region->lower[v];
  return places;
}

static double position(const Sampling *sampling, int axis, double fraction) {
  const int v = sampling->variables[axis];
  return sampling->region->lower[v] + fraction * (sampling->region->upper[v] - sampling->region->lower[v]);
}

static void evaluate_nodes(const Sampling *sampling, double *line, double *nodes) {
  const int64_t *cells = sampling->cells;
  DiffusionPlaces places = places_in(sampling->region, cells[0] + 1);
  double across[3];
  for (int64_t i = 0; i <= cells[0]; i++) line[i] = position(sampling, 0, (double)i / (double)cells[0]);
  for (int a = 0; a < sampling->axes; a++)
    places.variables[sampling->variables[a]] = (FoveaVariable){a ? &across[a] : line, a == 0};
  for (int64_t l = 0; l < (cells[1] + 1) * (cells[2] + 1); l++) {
    const int64_t node[3] = {0, l % (cells[1] + 1), l / (cells[1] + 1)};
    for (int a = 1; a < sampling->axes; a++) across[a] = position(sampling, a, (double)node[a] / (double)cells[a]);
    diffusion_evaluate(sampling->term, &places, nodes + l * (cells[0] + 1));
  }
}

// Whether a sample lies between the values at the nodes of its cell and of `margin` cells round that.
static bool is_seen(const Sampling *sampling, const double *nodes, int sample, int margin) {
  const int64_t *cells = sampling->cells;
  const double value = sampling->samples[sample];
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
        above |= !(node < value - sampling->slack);
        below |= !(node > value + sampling->slack);
      }
  return above && below;
}

static bool sees_all(const Sampling *sampling) {
  const int64_t *cells = sampling->cells, count = (cells[0] + 1) * (cells[1] + 1) * (cells[2] + 1);
  double *nodes = allocated(malloc((count + cells[0] + 1) * sizeof *nodes));
  bool seen = true;
  evaluate_nodes(sampling, nodes + count, nodes);
  for (int k = 0; k < SAMPLES && seen; k++) seen = is_seen(sampling, nodes, k, 0) || is_seen(sampling, nodes, k, 1);
  free(nodes);
  return seen;
}

static void take_samples(Sampling *sampling) {
  DiffusionPlaces places = places_in(sampling->region, SAMPLES);
  double least = INFINITY, most = -INFINITY;
  for (int a = 0; a < sampling->axes; a++) {
    for (int k = 0; k < SAMPLES; k++) sampling->points[a][k] = position(sampling, a, diffusion_quasirandom(k, a));
    places.variables[sampling->variables[a]] = (FoveaVariable){sampling->points[a], 1};
  }
  diffusion_evaluate(sampling->term, &places, sampling->samples);
  for (int k = 0; k < SAMPLES; k++) {
    if (sampling->samples[k] < least) least = sampling->samples[k];
    if (sampling->samples[k] > most) most = sampling->samples[k];
  }
  sampling->slack = STRAY * (most - least) + 1e-12 * fabs(most);
}

int diffusion_resolving_factor(const DiffusionTerm *term, const DiffusionRegion *region) {
  Sampling sampling = {term, region};
  int64_t total = 1;
  int factor = 1;
  for (int v = 0; v <= VARIABLE_T; v++) {
    if (!region->cells[v]) continue;
    total *= region->cells[v];
    if (!diffusion_uses(term, v)) continue;
    sampling.variables[sampling.axes] = v;
    sampling.cells[sampling.axes++] = region->cells[v];
  }
  if (sampling.axes == 0) return 1;
  take_samples(&sampling);
  for (;; factor *= 2) {
    for (int v = 0; v <= VARIABLE_T; v++) total *= region->cells[v] ? 2 : 1;
    if (total > MOST_CELLS || sampling.cells[0] >= MOST_IN_LINE || sees_all(&sampling)) return factor;
    for (int a = 0; a < sampling.axes; a++) sampling.cells[a] *= 2;
  }
}

void diffusion_sorted_insert(double *values, int *count, double value, double near) {
  int place = 0;
  while (place < *count && values[place] < value - near) place++;
  if (place < *count && values[place] <= value + near) return;
  memmove(values + place + 1, values + place, (*count - place) * sizeof *values);
  values[place] = value;
  ++*count;
}
