// The first mesh. Its levels grow from the coarsest, and from a scan of the initial data for what coarse cells would
// miss.
#include "models/hyperbolic/schemes/finite_volume/levels.h"
#include "numerics/amr/wavelet.h"

#include <math.h>

// The scan costs a few evaluations for each cell of a uniform grid, so it stops at one of this size.
enum { MOST_SCANNED = 1 << 24 };

static int scan_depth(const HypRun *run) {
  int depth = run->grid.levels - 1;
  const double base = (double)amr_box_cells(amr_domain_extent(&run->domain, 0));
  while (depth > 0 && ldexp(base, depth * run->domain.dimensions) > MOST_SCANNED) depth--;
  return depth;
}

// Beyond a physical side the nearest cell stands in, so the formulas are never asked about the outside.
static double clamped_centre(const AmrDomain *domain, int depth, int axis, int cell) {
  if (!domain->periodic[axis]) cell = PetscMax(PetscMin(cell, amr_domain_extent(domain, depth).hi[axis] - 1), 0);
  return hyp_centre(domain, depth, axis, cell);
}

// Sets the tagger's cells to the initial values at their centres, and returns those as sites.
static HypSites evaluate_box(Stepper *stepper, int depth, AmrBox box) {
  static const double start = 0;
  const HypRun *run = stepper->run;
  const AmrBox frame = amr_box_grow(box, run->domain.dimensions, HYP_GHOSTS);
  const HypRows centres = stepper->kernel.centres;
  const int n = amr_box_size(frame, 0);
  for (int i = 0; i < n; i++) centres.values[i] = clamped_centre(&run->domain, depth, 0, frame.lo[0] + i);
  AMR_EACH_ROW(frame, j, k) {
    const HypRows row = hyp_rows_from(centres, amr_box_index(frame, frame.lo[0], j, k));
    const double y = clamped_centre(&run->domain, depth, 1, j), z = clamped_centre(&run->domain, depth, 2, k);
    for (int i = 0; i < n; i++) row.values[i] = centres.values[i], hyp_row(row, 1)[i] = y, hyp_row(row, 2)[i] = z;
  }
  const HypSites sites = hyp_kernel_sites(&stepper->kernel, 0, &start);
  hyp_evaluate_state(run->equation, &run->settings->initial, (int)amr_box_cells(frame), &sites, stepper->tagger.cells,
                     &stepper->conditions.fault);
  return sites;
}

// What a scan does with each box, once the tagger holds its cells.
typedef struct {
  int depth, finer; // details on this level tag the one `finer` above it
  AmrBox box;
  HypSites sites;
  double source_sizes[HYP_MAX_WIDTH];
} Scan;

typedef PetscErrorCode Visit(Stepper *stepper, Scan *scan);

static bool varies_in_space(const FoveaFormula *formula) {
  return formula &&
         (fovea_formula_uses(formula, 0) || fovea_formula_uses(formula, 1) || fovea_formula_uses(formula, 2));
}

static const double *evaluate_source(Stepper *stepper, const Scan *scan, int k) {
  const int n = (int)amr_box_cells(stepper->kernel.patch.box);
  hyp_evaluate_source(stepper->run->settings, k, n, stepper->tagger.cells, &scan->sites,
                      stepper->kernel.sources.values);
  return stepper->kernel.sources.values;
}

static PetscErrorCode find_sizes(Stepper *stepper, Scan *scan) {
  const int64_t n = amr_box_cells(stepper->kernel.patch.box);
  hyp_widen_ranges(stepper, n, stepper->tagger.cells);
  for (int k = 0; k < stepper->run->equation->width; k++) {
    if (!varies_in_space(stepper->run->settings->sources.formulas[k])) continue;
    const double *rates = evaluate_source(stepper, scan, k);
    for (int64_t i = 0; i < n; i++) scan->source_sizes[k] = hyp_max(fabs(rates[i]), scan->source_sizes[k]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_details(Stepper *stepper, Scan *scan) {
  return hyp_tag_box(stepper, scan->depth, scan->box, scan->finer);
}

// The repeated cells beyond a side would look like a kink, so the pairs next to one are left out.
static PetscErrorCode find_source_details(Stepper *stepper, Scan *scan) {
  const HypRun *run = stepper->run;
  const AmrBox frame = stepper->kernel.patch.box;
  const int dimensions = run->domain.dimensions, tagged = scan->depth + scan->finer;
  const AmrBox inner = amr_box_grow(amr_domain_clip(&run->domain, scan->depth, frame), dimensions, -HYP_GHOSTS);
  double *limits = stepper->tagger.scales.values;
  for (int k = 0; k < run->equation->width && !amr_box_is_empty(inner); k++) {
    if (scan->source_sizes[k] == 0) continue;
    for (int64_t i = 0; i < amr_box_cells(frame); i++)
      limits[i] = run->rung.knobs[KNOB_THRESHOLD] * scan->source_sizes[k];
    amr_wavelet_measure(dimensions, frame, inner, evaluate_source(stepper, scan, k), limits, stepper->tagger.excess);
  }
  return amr_wavelet_tag(frame, scan->box, stepper->tagger.excess, scan->finer, hyp_buffer(run, tagged),
                         &stepper->tags[tagged]);
}

static PetscErrorCode run_scan(Stepper *stepper, Scan *scan, Visit *visit) {
  const AmrDomain *domain = &stepper->run->domain;
  AmrBoxList boxes = {0};
  int rank, ranks;
  PetscCallMPI(MPI_Comm_rank(domain->comm, &rank));
  PetscCallMPI(MPI_Comm_size(domain->comm, &ranks));
  PetscCall(amr_chop(domain, scan->depth,
                     amr_tiles_of_cells(domain, scan->depth, amr_domain_extent(domain, scan->depth)), &boxes));
  for (int64_t b = boxes.count * rank / ranks; b < boxes.count * (rank + 1) / ranks; b++) {
    scan->box = boxes.items[b];
    PetscCall(hyp_kernel_prepare(&stepper->kernel, scan->box));
    PetscCall(hyp_tagger_prepare(stepper, scan->box));
    scan->sites = evaluate_box(stepper, scan->depth, scan->box);
    if (*stepper->conditions.fault.text) break;
    PetscCall(visit(stepper, scan));
  }
  PetscCall(PetscFree(boxes.items));
  PetscCall(fault_raise(domain->comm, &stepper->conditions.fault));
  return PETSC_SUCCESS;
}

// Coarse cells could step over a narrow source for ever, so its sharp places stay refined.
static PetscErrorCode pin_sources(Stepper *stepper, Scan *scan) {
  const AmrDomain *domain = &stepper->run->domain;
  AmrTags *tags = &stepper->tags[scan->depth + scan->finer];
  PetscCall(run_scan(stepper, scan, find_source_details));
  amr_tags_tidy(tags);
  for (int64_t r = 0; r < tags->runs.count; r++) {
    AmrBox cells = amr_cells_of_tiles(domain, tags->depth, amr_run_tiles(tags->runs.items[r]));
    for (int l = tags->depth + 1; l < stepper->run->grid.levels; l++) cells = amr_box_refine(cells, domain->dimensions);
    AMR_APPEND(&stepper->pinned, cells);
  }
  return PETSC_SUCCESS;
}

// Nothing within the domain foretells what a side will let in, so one that changes with time is always resolved.
static PetscErrorCode pin_changing_sides(Stepper *stepper) {
  const HypRun *run = stepper->run;
  const int finest = run->grid.levels - 1;
  int rank;
  PetscCallMPI(MPI_Comm_rank(run->domain.comm, &rank));
  for (int side = 0; side < 2 * run->domain.dimensions && rank == 0; side++) {
    const AmrBox extent = amr_domain_extent(&run->domain, finest);
    const AmrBox strip =
        amr_box_grow(amr_box_beyond(extent, side), run->domain.dimensions, hyp_buffer(run, finest) + 2);
    if (run->settings->boundaries[side].changes) AMR_APPEND(&stepper->pinned, amr_box_meet(strip, extent));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode fill_level(Stepper *stepper, const AmrLevel *level) {
  double *values;
  stepper->tiers[level->depth].now = NULL;
  PetscCall(hyp_spare_buffer(stepper, level, NULL, &values));
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, stepper->run->equation->width, values);
    hyp_initial_means(stepper->run, level->depth, &patch, &stepper->conditions.fault);
  }
  stepper->tiers[level->depth].now = values;
  return PETSC_SUCCESS;
}

static PetscErrorCode fill_mesh(Stepper *stepper, AmrMesh *mesh) {
  PetscCall(hyp_adopt_mesh(stepper, mesh));
  amr_mesh_release(mesh);
  for (int l = 0; l < stepper->mesh.count; l++) PetscCall(fill_level(stepper, stepper->mesh.levels[l]));
  PetscCall(fault_raise(stepper->run->domain.comm, &stepper->conditions.fault));
  PetscCall(hyp_plan(stepper));
  for (int l = stepper->mesh.count - 2; l >= 0; l--)
    PetscCall(
        amr_interface_restrict(stepper->tiers[l].above, (double *)stepper->tiers[l].now, stepper->tiers[l + 1].now));
  return PETSC_SUCCESS;
}

// Each round can add a level, and the last one rebuilds the mesh from all of them.
static PetscErrorCode grow(Stepper *stepper, const AmrTags *seeds) {
  for (bool deeper = true; deeper;) {
    AmrMesh mesh;
    for (int64_t r = 0; r < seeds->runs.count; r++) AMR_APPEND(&stepper->tags[seeds->depth].runs, seeds->runs.items[r]);
    PetscCall(hyp_choose_mesh(stepper, 0, 0, &mesh));
    deeper = mesh.count > stepper->mesh.count;
    PetscCall(fill_mesh(stepper, &mesh));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode refine(Stepper *stepper) {
  const HypRun *run = stepper->run;
  const int width = run->equation->width;
  Scan scan = {scan_depth(run), scan_depth(run) + 1 < run->grid.levels};
  const int seed_depth = scan.depth + scan.finer;
  bool placed_sources = false;
  for (int k = 0; k < width; k++) placed_sources |= varies_in_space(run->settings->sources.formulas[k]);
  for (int k = hyp_first_ranged(run->equation); k < width; k++)
    stepper->carry.least[k] = INFINITY, stepper->carry.most[k] = -INFINITY;
  if (placed_sources || hyp_first_ranged(run->equation) < width) {
    PetscCall(run_scan(stepper, &scan, find_sizes));
    PetscCall(hyp_share_ranges(stepper));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, scan.source_sizes, width, MPI_DOUBLE, MPI_MAX, run->domain.comm));
  }
  if (placed_sources) PetscCall(pin_sources(stepper, &scan));
  PetscCall(run_scan(stepper, &scan, find_details));
  PetscCall(pin_changing_sides(stepper));
  AmrTags seeds = stepper->tags[seed_depth];
  stepper->tags[seed_depth] = (AmrTags){&run->domain, seed_depth};
  amr_tags_tidy(&seeds);
  const PetscErrorCode error = grow(stepper, &seeds);
  PetscCall(PetscFree(seeds.runs.items));
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_start(Stepper *stepper) {
  HypRun *run = stepper->run;
  AmrMesh mesh;
  PetscCall(amr_mesh_create(&run->domain, &mesh));
  PetscCall(hyp_check_memory(run, &mesh, 0));
  PetscCall(fill_mesh(stepper, &mesh));
  if (run->grid.levels > 1) PetscCall(refine(stepper));
  PetscCall(hyp_commit(stepper));
  return PETSC_SUCCESS;
}
