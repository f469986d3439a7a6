// From the `mesh` keys and the ladder's rung to a grid and its levels.
#include "models/hyperbolic/input/grid.h"

#include <inttypes.h>
#include <math.h>

enum { FEWEST_CELLS = 4, MOST_LEVELS = 24 };

// The ladder must refine everywhere, or its rungs would share an error that no gap shows. So it keeps the number of
// levels, and cuts the threshold as the details of smooth flow fall: with the cube of the spacing.
static const double THRESHOLD_PER_DOUBLING = 0.125;
static const double LEAST_THRESHOLD = 1e-12; // details much smaller than this are rounding
// Empirical: a coarse first rung, and by dimension the levels and a default accuracy that a short run can reach.
static const double FIRST_THRESHOLD = 0.03, DEFAULT_ACCURACY[] = {1e-3, 3e-2, 1e-1};
static const int ladder_levels[] = {5, 4, 3};
// Empirical: it keeps a small mesh.cells from hiding weak waves on level 0.
static const double MOST_DEFAULT_THRESHOLD = 3e-3;

static int64_t longest(int dimensions, const int64_t *cells) {
  int64_t most = 0;
  for (int d = 0; d < dimensions; d++) most = PetscMax(most, cells[d]);
  return most;
}

// The error of adaptation goes as the threshold to the power 2/3, and that of a contact as the spacing to the same.
static double default_threshold(int dimensions, const int64_t *cells) {
  return fmin(1 / (double)longest(dimensions, cells), MOST_DEFAULT_THRESHOLD);
}

// Level 0 is even, to have details, and leaves its shortest axis room for a stencil.
static int64_t unit(int levels) { return levels == 1 ? 1 : INT64_C(1) << levels; }

static bool fits(int dimensions, const int64_t *cells, int levels) {
  for (int d = 0; d < dimensions; d++)
    if (cells[d] % unit(levels) != 0 || cells[d] >> (levels - 1) < FEWEST_CELLS) return false;
  return true;
}

static Phrase nearest_that_fit(int dimensions, const int64_t *cells, int levels) {
  const int64_t step = unit(levels), least = (int64_t)FEWEST_CELLS << (levels - 1);
  Phrase list = {""};
  for (int d = 0; d < dimensions; d++) {
    const int64_t nearest = PetscMin(PetscMax((cells[d] + step / 2) / step * step, least), HYP_MOST_CELLS);
    list = phrase("%s%s%" PRId64, list.chars, d ? ", " : "", nearest);
  }
  return phrase("[%s]", list.chars);
}

static int levels_by_size(int dimensions, const int64_t *cells) {
  const int64_t base = dimensions == 3 ? 16 : 64;
  int64_t shortest = cells[0];
  int levels = 1;
  for (int d = 0; d < dimensions; d++) shortest = PetscMin(shortest, cells[d]);
  while (levels < MOST_LEVELS && longest(dimensions, cells) >> levels >= base && shortest >> levels >= FEWEST_CELLS)
    levels++;
  return levels;
}

HypGrid hyp_grid(const FoveaSetup *setup) {
  const HypSettings *settings = setup->settings;
  const int dimensions = settings->equation.dimensions;
  const double *knobs = setup->rung.knobs;
  // Wide boxes have fewer ghost cells; narrow ones stay in a core's own cache, and share a small level more evenly.
  const int widest[] = {1024, settings->levels > 1 ? 48 : 64, 32};
  HypGrid grid = {settings, &settings->equation, {1, 1, 1}, settings->levels};
  grid.domain = (AmrDomain){setup->comm, dimensions, .tile = dimensions == 1 ? 8 : 4, .widest = widest[dimensions - 1]};
  grid.threshold = knobs[KNOB_THRESHOLD], grid.memory_limit = setup->memory_limit;
  for (int d = 0; d < 3; d++) {
    if (d < dimensions)
      grid.cells[d] = llround((double)settings->cells[d] * knobs[KNOB_CELLS] / (double)settings->cells[0]);
    grid.domain.cells[d] = d < dimensions ? (int)(grid.cells[d] >> (grid.levels - 1)) : 1;
    grid.domain.periodic[d] = settings->boundaries[2 * d].kind == BOUNDARY_PERIODIC;
    grid.domain.lower[d] = settings->domain.lower[d], grid.domain.upper[d] = settings->domain.upper[d];
  }
  return grid;
}

void hyp_grid_refine(const HypGrid *grid, FoveaRung *rung) {
  if (2 * longest(grid->domain.dimensions, grid->cells) > HYP_MOST_CELLS) return;
  rung->knobs[KNOB_CELLS] *= 2;
  if (rung->knobs[KNOB_THRESHOLD] > LEAST_THRESHOLD) rung->knobs[KNOB_THRESHOLD] *= THRESHOLD_PER_DOUBLING;
  rung->contraction = HYP_CONTRACTION;
}

void hyp_grid_advise(const HypSettings *settings, FoveaReport *report) {
  const int dimensions = settings->equation.dimensions, levels = levels_by_size(dimensions, settings->cells) - 1;
  const int enough_levels = dimensions == 1 ? 6 : 4; // empirical: more gain too little to be worth a warning
  if (!settings->levels_forced && settings->levels < PetscMin(levels, enough_levels))
    fovea_report_warning(
        report, "mesh.cells can seldom be halved, so the mesh adapts little or not at all; %s would be faster.",
        nearest_that_fit(dimensions, settings->cells, levels).chars);
}

// The solution, the next one and any stage; with levels, also each level's two times, with room to grow, and the plans.
static double bytes_per_cell(const HypSettings *settings, int levels) {
  const double copies = (levels > 1 ? 5.5 : 2.25) + (settings->stepper != STEPPER_HANCOCK ? 2.25 : 0);
  return sizeof(double) * (copies * settings->equation.width + 1);
}

double hyp_grid_memory(const HypSettings *settings, const FoveaRung *rung) {
  const HypGrid grid = hyp_grid(&(FoveaSetup){.settings = settings, .rung = *rung});
  double cells = 1;
  for (int d = 0; d < grid.domain.dimensions; d++) cells *= (double)(grid.cells[d] >> (grid.levels - 1));
  return cells * bytes_per_cell(settings, grid.levels);
}

PetscErrorCode hyp_check_memory(const HypGrid *grid, const AmrMesh *mesh, double time) {
  const int64_t cells = amr_mesh_cells(mesh);
  const double bytes = (double)cells * bytes_per_cell(grid->settings, grid->levels);
  PetscCheck(grid->memory_limit <= 0 || bytes <= grid->memory_limit, grid->domain.comm, PETSC_ERR_MEM,
             "At t = %g the mesh would grow to %" PRId64
             " cells and need %.3g MB of memory, over the limit of %.3g MB. "
             "Continue with more memory, or start again with fewer mesh.cells or a larger mesh.threshold",
             time, cells, bytes / 1e6, grid->memory_limit / 1e6);
  PetscCheck(cells * grid->equation->width <= PETSC_MAX_INT, grid->domain.comm, PETSC_ERR_MEM,
             "At t = %g the mesh would grow to %" PRId64
             " cells, more than this PETSc can index. Continue with one that "
             "has 64-bit indices, or start again with fewer mesh.cells",
             time, cells);
  return PETSC_SUCCESS;
}

// The ladder's first grid: cells as nearly square as the levels allow.
static void choose_cells(HypSettings *settings) {
  const int dimensions = settings->equation.dimensions;
  const int levels = settings->levels ? settings->levels : ladder_levels[dimensions - 1];
  double most = 0, least = INFINITY;
  for (int d = 0; d < dimensions; d++) {
    most = fmax(most, settings->domain.upper[d] - settings->domain.lower[d]);
    least = fmin(least, settings->domain.upper[d] - settings->domain.lower[d]);
  }
  const double spacing = fmax(fmin(most / 8, least / FEWEST_CELLS), most / 32); // of level 0
  for (int d = 0; d < dimensions; d++) {
    const double pairs = round(0.5 * (settings->domain.upper[d] - settings->domain.lower[d]) / spacing);
    settings->cells[d] = (int64_t)fmin(fmax(2 * pairs, FEWEST_CELLS), 32) << (PetscMax(levels, 3) - 1);
  }
}

static void read_cells(FoveaInput *input, HypSettings *settings) {
  const int dimensions = settings->equation.dimensions, levels = PetscMax(settings->levels, 1);
  if (!domain_read_counts(input, "mesh.cells", dimensions, settings->cells)) return;
  const Phrase nearest = nearest_that_fit(dimensions, settings->cells, levels);
  if (longest(dimensions, settings->cells) > HYP_MOST_CELLS)
    fovea_input_error(input, "mesh.cells", "has more than 2^28 along an axis; the nearest that fit are %s",
                      nearest.chars);
  else if (!fits(dimensions, settings->cells, 1))
    fovea_input_error(input, "mesh.cells", "has fewer than %d along an axis; the nearest that fit are %s", FEWEST_CELLS,
                      nearest.chars);
  else if (!fits(dimensions, settings->cells, levels))
    fovea_input_error(input, "mesh.cells", "does not divide into %d levels; the nearest that fit are %s", levels,
                      nearest.chars);
}

void hyp_read_grid(FoveaInput *input, HypSettings *settings, FoveaPlan *plan) {
  const int dimensions = settings->equation.dimensions;
  const bool given = fovea_input_has(input, "mesh.cells"), adaptive = fovea_input_flag(input, "mesh.adaptive");
  if (fovea_input_has(input, "mesh.refinements"))
    fovea_input_error(input, "mesh.refinements", "is for a mesh from mesh.file; for a box give mesh.cells");
  settings->levels = adaptive ? (int)fovea_input_integer(input, "mesh.levels") : 1;
  settings->levels_forced = settings->levels > 0;
  choose_cells(settings);
  if (given)
    read_cells(input, settings);
  else if (plan->accuracy == 0)
    plan->accuracy = DEFAULT_ACCURACY[dimensions - 1];
  if (!settings->levels)
    settings->levels = given ? levels_by_size(dimensions, settings->cells) : ladder_levels[dimensions - 1];
  while (settings->levels > 1 && !fits(dimensions, settings->cells, settings->levels)) settings->levels--;

  plan->knob_keys[KNOB_CELLS] = "mesh.cells";
  plan->first.knobs[KNOB_CELLS] = (double)settings->cells[0];
  if (!adaptive) return;
  plan->knob_keys[KNOB_THRESHOLD] = "mesh.threshold";
  plan->first.knobs[KNOB_THRESHOLD] = given ? default_threshold(dimensions, settings->cells) : FIRST_THRESHOLD;
  if (fovea_input_has(input, "mesh.threshold"))
    plan->first.knobs[KNOB_THRESHOLD] = fovea_input_real(input, "mesh.threshold");
}
