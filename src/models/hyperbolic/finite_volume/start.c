// The first mesh. Its levels grow from the coarsest, and from a scan of the initial data for what coarse cells would
// miss.
#include "models/hyperbolic/finite_volume/stepper.h"
#include "numerics/amr/wavelet.h"

#include <math.h>

// The scan costs a few evaluations for each cell of a uniform grid, so it stops at one of this size.
enum { MOST_SCANNED = 1 << 24 };

static int scan_depth(const Run *run) {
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
static Sites evaluate_box(Stepper *stepper, int depth, AmrBox box) {
  static const double start = 0;
  const Run *run = stepper->run;
  const AmrBox frame = amr_box_grow(box, run->domain.dimensions, HYP_GHOSTS);
  const Rows centres = stepper->kernel.centres;
  const int n = amr_box_size(frame, 0);
  for (int i = 0; i < n; i++) centres.values[i] = clamped_centre(&run->domain, depth, 0, frame.lo[0] + i);
  AMR_EACH_ROW(frame, j, k) {
    const Rows row = hyp_rows_from(centres, amr_box_index(frame, frame.lo[0], j, k));
    const double y = clamped_centre(&run->domain, depth, 1, j), z = clamped_centre(&run->domain, depth, 2, k);
    for (int i = 0; i < n; i++) row.values[i] = centres.values[i], hyp_row(row, 1)[i] = y, hyp_row(row, 2)[i] = z;
  }
  const Sites sites = hyp_kernel_sites(&stepper->kernel, 0, &start);
  hyp_evaluate_state(run->equation, &run->settings->initial, (int)amr_box_cells(frame), &sites, stepper->tagger.cells,
                     &stepper->conditions.fault);
  return sites;
}

typedef enum { FIND_RANGES, FIND_DETAILS } Pass;

static PetscErrorCode scan(Stepper *stepper, Pass pass) {
  const Run *run = stepper->run;
  const AmrDomain *domain = &run->domain;
  const int depth = scan_depth(run), finer = depth + 1 < run->grid.levels;
  AmrBoxList boxes = {0};
  int rank, ranks;
  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(domain->comm, &rank));
  PetscCallMPI(MPI_Comm_size(domain->comm, &ranks));
  PetscCall(amr_chop(domain, depth, amr_tiles_of_cells(domain, depth, amr_domain_extent(domain, depth)), &boxes));
  for (int64_t b = boxes.count * rank / ranks; b < boxes.count * (rank + 1) / ranks; b++) {
    PetscCall(hyp_kernel_prepare(&stepper->kernel, boxes.items[b]));
    PetscCall(hyp_tagger_prepare(stepper, boxes.items[b]));
    evaluate_box(stepper, depth, boxes.items[b]);
    if (*stepper->conditions.fault.text) break;
    if (pass == FIND_RANGES)
      hyp_widen_ranges(stepper, amr_box_cells(stepper->kernel.patch.box), stepper->tagger.cells);
    else
      PetscCall(hyp_tag_box(stepper, depth, boxes.items[b], finer));
  }
  PetscCall(PetscFree(boxes.items));
  PetscCall(hyp_raise_fault(domain->comm, &stepper->conditions.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Nothing within the domain foretells what a side will let in, so one that changes with time is always resolved.
static PetscErrorCode pin_changing_sides(Stepper *stepper) {
  const Run *run = stepper->run;
  const int finest = run->grid.levels - 1;
  int rank;
  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(run->domain.comm, &rank));
  for (int side = 0; side < 2 * run->domain.dimensions && rank == 0; side++) {
    const AmrBox extent = amr_domain_extent(&run->domain, finest);
    const AmrBox strip =
        amr_box_grow(amr_box_beyond(extent, side), run->domain.dimensions, hyp_buffer(run, finest) + 2);
    if (run->settings->boundaries[side].changes) AMR_APPEND(&stepper->pinned, amr_box_meet(strip, extent));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill_level(Stepper *stepper, const AmrLevel *level) {
  double *values;
  PetscFunctionBegin;
  stepper->tiers[level->depth].now = NULL;
  PetscCall(hyp_spare_buffer(stepper, level, NULL, &values));
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, stepper->run->equation->width, values);
    hyp_initial_means(stepper->run, level->depth, &patch, &stepper->conditions.fault);
  }
  stepper->tiers[level->depth].now = values;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode fill_mesh(Stepper *stepper, AmrMesh *mesh) {
  PetscFunctionBegin;
  PetscCall(hyp_adopt_mesh(stepper, mesh));
  amr_mesh_release(mesh);
  for (int l = 0; l < stepper->mesh.count; l++) PetscCall(fill_level(stepper, stepper->mesh.levels[l]));
  PetscCall(hyp_raise_fault(stepper->run->domain.comm, &stepper->conditions.fault));
  PetscCall(hyp_plan(stepper));
  for (int l = stepper->mesh.count - 2; l >= 0; l--)
    PetscCall(
        amr_interface_restrict(stepper->tiers[l].above, (double *)stepper->tiers[l].now, stepper->tiers[l + 1].now));
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Each round can add a level, and the last one rebuilds the mesh from all of them.
static PetscErrorCode grow(Stepper *stepper, const AmrTags *seeds) {
  PetscFunctionBegin;
  for (bool deeper = true; deeper;) {
    AmrMesh mesh;
    for (int64_t r = 0; r < seeds->runs.count; r++) AMR_APPEND(&stepper->tags[seeds->depth].runs, seeds->runs.items[r]);
    PetscCall(hyp_choose_mesh(stepper, 0, 0, &mesh));
    deeper = mesh.count > stepper->mesh.count;
    PetscCall(fill_mesh(stepper, &mesh));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode refine(Stepper *stepper) {
  const Run *run = stepper->run;
  const int seed_depth = PetscMin(scan_depth(run) + 1, run->grid.levels - 1);
  PetscFunctionBegin;
  if (hyp_first_ranged(run->equation) < run->equation->width) {
    for (int k = hyp_first_ranged(run->equation); k < run->equation->width; k++)
      stepper->carry.least[k] = INFINITY, stepper->carry.most[k] = -INFINITY;
    PetscCall(scan(stepper, FIND_RANGES));
    PetscCall(hyp_share_ranges(stepper));
  }
  PetscCall(scan(stepper, FIND_DETAILS));
  PetscCall(pin_changing_sides(stepper));
  AmrTags seeds = stepper->tags[seed_depth];
  stepper->tags[seed_depth] = (AmrTags){&run->domain, seed_depth};
  amr_tags_tidy(&seeds);
  const PetscErrorCode error = grow(stepper, &seeds);
  PetscCall(PetscFree(seeds.runs.items));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode hyp_start(Stepper *stepper) {
  Run *run = stepper->run;
  AmrMesh mesh;
  PetscFunctionBegin;
  PetscCall(amr_mesh_create(&run->domain, &mesh));
  PetscCall(hyp_check_memory(run, &mesh, 0));
  PetscCall(fill_mesh(stepper, &mesh));
  if (run->grid.levels > 1) PetscCall(refine(stepper));
  PetscCall(hyp_commit(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}
