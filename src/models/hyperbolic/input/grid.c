// From the `mesh` keys and the ladder's rung to a grid and its levels.
#include "models/hyperbolic/input/settings.h"

#include <inttypes.h>
#include <math.h>

enum { MOST_CELLS = 1 << 28, MOST_LEVELS = 24 };

// The ladder must refine everywhere, or its rungs would share an error that no gap shows. So it keeps the number of
// levels, and cuts the threshold as the details of smooth flow fall: with the cube of the spacing.
static const double FIRST_THRESHOLD = 0.03, THRESHOLD_PER_DOUBLING = 0.125;
static const int ladder_levels[] = {5, 4, 3};

static int64_t longest(int dimensions, const int64_t *cells) {
  int64_t most = 0;
  for (int d = 0; d < dimensions; d++) most = PetscMax(most, cells[d]);
  return most;
}

// The error of adaptation goes as the threshold to the power 2/3, and that of a contact as the spacing to the same.
static double default_threshold(int dimensions, const int64_t *cells) {
  return fmin(1 / (double)longest(dimensions, cells), 3e-3);
}

// Level 0 is even, to have details, and leaves its shortest axis room for a stencil.
static int64_t unit(int levels) { return levels == 1 ? 1 : INT64_C(1) << levels; }

static bool fits(int dimensions, const int64_t *cells, int levels) {
  for (int d = 0; d < dimensions; d++)
    if (cells[d] % unit(levels) != 0 || cells[d] >> (levels - 1) < HYP_FEWEST_CELLS) return false;
  return true;
}

static void name_nearest(int dimensions, const int64_t *cells, int levels, char *text, size_t size) {
  const int64_t step = unit(levels), least = (int64_t)HYP_FEWEST_CELLS << (levels - 1);
  size_t used = 0;
  for (int d = 0; d < dimensions; d++) {
    const int64_t nearest = PetscMin(PetscMax((cells[d] + step / 2) / step * step, least), MOST_CELLS);
    used += (size_t)snprintf(text + used, size - used, "%s%" PRId64 "%s", d ? ", " : "[", nearest,
                             d + 1 == dimensions ? "]" : "");
  }
}

static int levels_by_size(int dimensions, const int64_t *cells) {
  const int64_t base = dimensions == 3 ? 16 : 64;
  int64_t shortest = cells[0];
  int levels = 1;
  for (int d = 0; d < dimensions; d++) shortest = PetscMin(shortest, cells[d]);
  while (levels < MOST_LEVELS && longest(dimensions, cells) >> levels >= base && shortest >> levels >= HYP_FEWEST_CELLS)
    levels++;
  return levels;
}

HypGrid hyp_grid(const HypSettings *settings, const FoveaRung *rung) {
  const int dimensions = settings->equation.dimensions;
  HypGrid grid = {{1, 1, 1}, settings->levels};
  for (int d = 0; d < dimensions; d++)
    grid.cells[d] = llround((double)settings->cells[d] * rung->knobs[KNOB_CELLS] / (double)settings->cells[0]);
  return grid;
}

bool hyp_better_grid(const HypSettings *settings, char *text, size_t size) {
  const int dimensions = settings->equation.dimensions, levels = levels_by_size(dimensions, settings->cells) - 1;
  if (settings->levels_forced || settings->levels >= PetscMin(levels, dimensions == 1 ? 6 : 4)) return false;
  name_nearest(dimensions, settings->cells, levels, text, size);
  return true;
}

bool hyp_refine_rung(const HypSettings *settings, FoveaRung *rung) {
  const HypGrid grid = hyp_grid(settings, rung);
  if (2 * longest(settings->equation.dimensions, grid.cells) > MOST_CELLS) return false;
  rung->knobs[KNOB_CELLS] *= 2;
  // Details much smaller than this are rounding.
  if (rung->knobs[KNOB_THRESHOLD] > 1e-12) rung->knobs[KNOB_THRESHOLD] *= THRESHOLD_PER_DOUBLING;
  rung->contraction = HYP_CONTRACTION;
  return true;
}

// The ladder's first grid: cells as nearly square as the levels allow.
static void choose_cells(HypSettings *settings) {
  const int dimensions = settings->equation.dimensions;
  const int levels = settings->levels ? settings->levels : ladder_levels[dimensions - 1];
  double most = 0, least = INFINITY;
  for (int d = 0; d < dimensions; d++) {
    most = fmax(most, settings->upper[d] - settings->lower[d]);
    least = fmin(least, settings->upper[d] - settings->lower[d]);
  }
  const double spacing = fmax(fmin(most / 8, least / HYP_FEWEST_CELLS), most / 32); // of level 0
  for (int d = 0; d < dimensions; d++) {
    const double pairs = round(0.5 * (settings->upper[d] - settings->lower[d]) / spacing);
    settings->cells[d] = (int64_t)fmin(fmax(2 * pairs, HYP_FEWEST_CELLS), 32) << (PetscMax(levels, 3) - 1);
  }
}

static void read_cells(FoveaInput *input, HypSettings *settings) {
  const int dimensions = settings->equation.dimensions, count = fovea_input_count(input, "mesh.cells");
  const int levels = PetscMax(settings->levels, 1);
  char nearest[96];
  if (count != dimensions) {
    fovea_input_error(input, "mesh.cells", "has %d entries; give %d, one for each axis", count, dimensions);
    return;
  }
  for (int d = 0; d < dimensions; d++) settings->cells[d] = fovea_input_integer(input, "mesh.cells.%d", d);
  for (int d = 0; d < dimensions; d++)
    if (settings->cells[d] <= 0) return; // the harness has said why
  name_nearest(dimensions, settings->cells, levels, nearest, sizeof nearest);
  if (longest(dimensions, settings->cells) > MOST_CELLS)
    fovea_input_error(input, "mesh.cells", "has more than 2^28 along an axis; the nearest that fit are %s", nearest);
  else if (!fits(dimensions, settings->cells, 1))
    fovea_input_error(input, "mesh.cells", "has fewer than %d along an axis; the nearest that fit are %s",
                      HYP_FEWEST_CELLS, nearest);
  else if (!fits(dimensions, settings->cells, levels))
    fovea_input_error(input, "mesh.cells", "does not divide into %d levels; the nearest that fit are %s", levels,
                      nearest);
}

void hyp_configure_grid(FoveaInput *input, HypSettings *settings, FoveaPlan *plan) {
  const int dimensions = settings->equation.dimensions;
  const bool given = fovea_input_has(input, "mesh.cells");
  settings->adaptive = fovea_input_flag(input, "mesh.adaptive");
  settings->levels = settings->adaptive ? (int)fovea_input_integer(input, "mesh.levels") : 1;
  settings->levels_forced = settings->levels > 0;
  choose_cells(settings);
  if (given)
    read_cells(input, settings);
  else if (plan->accuracy == 0)
    plan->accuracy = dimensions == 1 ? 1e-3 : dimensions == 2 ? 3e-2 : 1e-1;
  if (!settings->levels)
    settings->levels = given ? levels_by_size(dimensions, settings->cells) : ladder_levels[dimensions - 1];
  while (settings->levels > 1 && !fits(dimensions, settings->cells, settings->levels)) settings->levels--;

  plan->knob_keys[KNOB_CELLS] = "mesh.cells";
  plan->first.knobs[KNOB_CELLS] = (double)settings->cells[0];
  if (!settings->adaptive) return;
  plan->knob_keys[KNOB_THRESHOLD] = "mesh.threshold";
  plan->first.knobs[KNOB_THRESHOLD] = given ? default_threshold(dimensions, settings->cells) : FIRST_THRESHOLD;
  if (fovea_input_has(input, "mesh.threshold"))
    plan->first.knobs[KNOB_THRESHOLD] = fovea_input_real(input, "mesh.threshold");
}
