// The first mesh. Its levels grow from the coarsest, and from a scan of the initial data for what coarse cells would
// miss.
#include "models/hyperbolic/schemes/finite_volume/regrid.h"
#include "numerics/amr/wavelet.h"

#include <math.h>

// The scan costs a few evaluations for each cell of a uniform grid, so it stops at one of this size.
enum { MOST_SCANNED = 1 << 24 };

static int scan_depth(const HypGrid *grid) {
  int depth = grid->levels - 1;
  const double base = (double)amr_box_cells(amr_domain_extent(&grid->domain, 0));
  while (depth > 0 && ldexp(base, depth * grid->domain.dimensions) > MOST_SCANNED) depth--;
  return depth;
}

// Beyond a physical side the nearest cell stands in, so the formulas are never asked about the outside.
static double clamped_centre(const AmrDomain *domain, int depth, int axis, int cell) {
  if (!domain->periodic[axis]) cell = PetscMax(PetscMin(cell, amr_domain_extent(domain, depth).hi[axis] - 1), 0);
  return hyp_centre(domain, depth, axis, cell);
}

// Sets the tagger's cells to the initial values at their centres, and returns those as sites.
static HypSites evaluate_box(HypLevels *levels, HypTagger *tagger, int depth, AmrBox box) {
  static const double start = 0;
  const HypGrid *grid = levels->grid;
  const AmrBox frame = amr_box_grow(box, grid->domain.dimensions, HYP_GHOSTS);
  const HypRows centres = levels->kernel.centres;
  const int n = amr_box_size(frame, 0);
  for (int i = 0; i < n; i++) centres.values[i] = clamped_centre(&grid->domain, depth, 0, frame.lo[0] + i);
  AMR_EACH_ROW(frame, j, k) {
    const HypRows row = hyp_rows_from(centres, amr_box_index(frame, frame.lo[0], j, k));
    const double y = clamped_centre(&grid->domain, depth, 1, j), z = clamped_centre(&grid->domain, depth, 2, k);
    for (int i = 0; i < n; i++) row.values[i] = centres.values[i], hyp_row(row, 1)[i] = y, hyp_row(row, 2)[i] = z;
  }
  const HypSites sites = hyp_kernel_sites(&levels->kernel, 0, &start);
  hyp_evaluate_state(grid->equation, &grid->settings->initial, (int)amr_box_cells(frame), &sites, tagger->cells,
                     &levels->conditions.fault);
  return sites;
}

// What a scan does with each box, once the tagger holds its cells.
typedef struct {
  int depth, finer; // details on this level tag the one `finer` above it
  AmrBox box;
  HypSites sites;
  double source_sizes[HYP_MAX_WIDTH];
} Scan;

typedef PetscErrorCode Visit(HypLevels *levels, HypTagger *tagger, Scan *scan);

static bool varies_in_space(const FoveaFormula *formula) {
  return formula &&
         (fovea_formula_uses(formula, 0) || fovea_formula_uses(formula, 1) || fovea_formula_uses(formula, 2));
}

static const double *evaluate_source(HypLevels *levels, HypTagger *tagger, const Scan *scan, int k) {
  const int n = (int)amr_box_cells(levels->kernel.patch.box);
  hyp_evaluate_source(levels->grid->settings, k, n, tagger->cells, &scan->sites, levels->kernel.sources.values);
  return levels->kernel.sources.values;
}

static PetscErrorCode find_sizes(HypLevels *levels, HypTagger *tagger, Scan *scan) {
  const int64_t n = amr_box_cells(levels->kernel.patch.box);
  hyp_widen_ranges(tagger, n, tagger->cells);
  for (int k = 0; k < levels->grid->equation->width; k++) {
    if (!varies_in_space(levels->grid->settings->sources.formulas[k])) continue;
    const double *rates = evaluate_source(levels, tagger, scan, k);
    for (int64_t i = 0; i < n; i++) scan->source_sizes[k] = hyp_max(fabs(rates[i]), scan->source_sizes[k]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_details(HypLevels *levels, HypTagger *tagger, Scan *scan) {
  (void)levels;
  return hyp_tag_box(tagger, scan->depth, scan->box, scan->finer);
}

// The repeated cells beyond a side would look like a kink, so the pairs next to one are left out.
static PetscErrorCode find_source_details(HypLevels *levels, HypTagger *tagger, Scan *scan) {
  const HypGrid *grid = levels->grid;
  const AmrBox frame = levels->kernel.patch.box;
  const int dimensions = grid->domain.dimensions, tagged = scan->depth + scan->finer;
  const AmrBox inner = amr_box_grow(amr_domain_clip(&grid->domain, scan->depth, frame), dimensions, -HYP_GHOSTS);
  double *limits = tagger->scales.values;
  for (int k = 0; k < grid->equation->width && !amr_box_is_empty(inner); k++) {
    if (scan->source_sizes[k] == 0) continue;
    for (int64_t i = 0; i < amr_box_cells(frame); i++) limits[i] = grid->threshold * scan->source_sizes[k];
    amr_wavelet_measure(dimensions, frame, inner, evaluate_source(levels, tagger, scan, k), limits, tagger->excess);
  }
  return amr_wavelet_tag(frame, scan->box, tagger->excess, scan->finer, hyp_buffer(grid, tagged),
                         &tagger->tags[tagged]);
}

static PetscErrorCode run_scan(HypLevels *levels, HypTagger *tagger, Scan *scan, Visit *visit) {
  const AmrDomain *domain = &levels->grid->domain;
  AMR_SCOPED_LIST AmrBoxList boxes = {0};
  PetscCall(amr_chop(domain, scan->depth,
                     amr_tiles_of_cells(domain, scan->depth, amr_domain_extent(domain, scan->depth)), &boxes));
  const CommShare own = comm_share(domain->comm, boxes.count);
  for (int64_t b = own.first; b < own.end; b++) {
    scan->box = boxes.items[b];
    PetscCall(hyp_kernel_prepare(&levels->kernel, scan->box));
    PetscCall(hyp_tagger_prepare(tagger, scan->box));
    scan->sites = evaluate_box(levels, tagger, scan->depth, scan->box);
    if (fault_found(&levels->conditions.fault)) break;
    PetscCall(visit(levels, tagger, scan));
  }
  return fault_raise(domain->comm, &levels->conditions.fault);
}

// Coarse cells could step over a narrow source for ever, so its sharp places stay refined.
static PetscErrorCode pin_sources(HypLevels *levels, HypTagger *tagger, Scan *scan) {
  const AmrDomain *domain = &levels->grid->domain;
  AmrTags *tags = &tagger->tags[scan->depth + scan->finer];
  PetscCall(run_scan(levels, tagger, scan, find_source_details));
  amr_runs_tidy(&tags->runs);
  for (int64_t r = 0; r < tags->runs.count; r++) {
    AmrBox cells = amr_cells_of_tiles(domain, tags->depth, amr_run_tiles(tags->runs.items[r]));
    for (int l = tags->depth + 1; l < levels->grid->levels; l++) cells = amr_box_refine(cells, domain->dimensions);
    AMR_APPEND(&tagger->pinned, cells);
  }
  return PETSC_SUCCESS;
}

// Nothing within the domain foretells what a side will let in, so one that changes with time is always resolved.
static PetscErrorCode pin_changing_sides(HypTagger *tagger) {
  const HypGrid *grid = tagger->grid;
  const int finest = grid->levels - 1;
  for (int side = 0; side < 2 * grid->domain.dimensions && comm_rank(grid->domain.comm) == 0; side++) {
    const AmrBox extent = amr_domain_extent(&grid->domain, finest);
    const AmrBox strip =
        amr_box_grow(amr_box_beyond(extent, side), grid->domain.dimensions, hyp_buffer(grid, finest) + 2);
    if (grid->settings->boundaries[side].changes) AMR_APPEND(&tagger->pinned, amr_box_meet(strip, extent));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode fill_mesh(HypLevels *levels, const AmrMesh *mesh) {
  PetscCall(hyp_adopt_mesh(levels, mesh));
  for (int l = 0; l < levels->mesh.count; l++) {
    double *values;
    levels->data[l].now = NULL;
    PetscCall(hyp_spare_buffer(levels, mesh->levels[l], NULL, &values));
    hyp_initial_means(levels->grid, mesh->levels[l], values, &levels->conditions.fault);
    levels->data[l].now = values;
  }
  PetscCall(fault_raise(levels->grid->domain.comm, &levels->conditions.fault));
  PetscCall(hyp_plan(levels));
  for (int l = levels->mesh.count - 2; l >= 0; l--)
    PetscCall(amr_interface_restrict(levels->data[l].above, (double *)levels->data[l].now, levels->data[l + 1].now));
  return PETSC_SUCCESS;
}

// From the tags `seeds` at a depth. Each round can add a level, and the last one rebuilds the mesh from all of them.
static PetscErrorCode grow(HypLevels *levels, HypTagger *tagger, int depth, const AmrRuns *seeds) {
  for (bool deeper = true; deeper;) {
    AMR_SCOPED_MESH mesh = {0};
    for (int64_t r = 0; r < seeds->count; r++) AMR_APPEND(&tagger->tags[depth].runs, seeds->items[r]);
    PetscCall(hyp_choose_mesh(levels, tagger, 0, 0, &mesh));
    deeper = mesh.count > levels->mesh.count;
    PetscCall(fill_mesh(levels, &mesh));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode refine(HypLevels *levels, HypTagger *tagger) {
  const HypGrid *grid = levels->grid;
  const int width = grid->equation->width;
  Scan scan = {scan_depth(grid), scan_depth(grid) + 1 < grid->levels};
  const int seed_depth = scan.depth + scan.finer;
  bool placed_sources = false;
  for (int k = 0; k < width; k++) placed_sources |= varies_in_space(grid->settings->sources.formulas[k]);
  for (int k = hyp_flow_width(grid->equation); k < width; k++) tagger->least[k] = INFINITY, tagger->most[k] = -INFINITY;
  if (placed_sources || hyp_flow_width(grid->equation) < width) {
    PetscCall(run_scan(levels, tagger, &scan, find_sizes));
    PetscCall(hyp_share_ranges(tagger));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, scan.source_sizes, width, MPI_DOUBLE, MPI_MAX, grid->domain.comm));
  }
  if (placed_sources) PetscCall(pin_sources(levels, tagger, &scan));
  PetscCall(run_scan(levels, tagger, &scan, find_details));
  PetscCall(pin_changing_sides(tagger));
  AMR_SCOPED_LIST AmrRuns seeds = tagger->tags[seed_depth].runs;
  tagger->tags[seed_depth].runs = (AmrRuns){0};
  amr_runs_tidy(&seeds);
  return grow(levels, tagger, seed_depth, &seeds);
}

PetscErrorCode hyp_start(HypLevels *levels, HypTagger *tagger) {
  const HypGrid *grid = levels->grid;
  AMR_SCOPED_MESH mesh = {0};
  PetscCall(amr_mesh_create(&grid->domain, &mesh));
  PetscCall(hyp_check_memory(grid, &mesh, 0));
  PetscCall(fill_mesh(levels, &mesh));
  return grid->levels > 1 ? refine(levels, tagger) : PETSC_SUCCESS;
}
