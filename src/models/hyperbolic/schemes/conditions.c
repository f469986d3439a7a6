#include "models/hyperbolic/schemes/conditions.h"
#include "numerics/approximation/quadrature.h"

// Up to a batch of consecutive cells of a box, with their centres.
typedef struct {
  int count;
  int cells[HYP_BATCH][3];
  double centres[3][HYP_BATCH];
} Batch;

static void take_batch(const AmrDomain *domain, int depth, AmrBox box, int64_t first, Batch *batch) {
  int cell[3] = {(int)(first % amr_box_size(box, 0)), (int)(first / amr_box_stride(box, 1) % amr_box_size(box, 1)),
                 (int)(first / amr_box_stride(box, 2))};
  double centre[3];
  batch->count = (int)PetscMin(amr_box_cells(box) - first, HYP_BATCH);
  for (int d = 0; d < 3; d++) cell[d] += box.lo[d], centre[d] = hyp_centre(domain, depth, d, cell[d]);
  for (int i = 0; i < batch->count; i++) {
    for (int d = 0; d < 3; d++) batch->cells[i][d] = cell[d], batch->centres[d][i] = centre[d];
    for (int d = 0; d < 3; d++) {
      const bool carry = ++cell[d] == box.hi[d];
      if (carry) cell[d] = box.lo[d];
      centre[d] = hyp_centre(domain, depth, d, cell[d]);
      if (!carry) break;
    }
  }
}

static void conserved_at(const HypEquation *equation, const HypGivenState *state, int n, double positions[3][HYP_BATCH],
                         double time, double *cells, Fault *fault) {
  double primitive[HYP_BATCH_REALS];
  const HypSites sites = {{{positions[0], 1}, {positions[1], 1}, {positions[2], 1}, {&time, 0}}};
  hyp_evaluate_state(equation, state, n, &sites, (HypRows){primitive, HYP_BATCH}, fault);
  equation->system->to_conserved(equation, n, (HypRows){primitive, HYP_BATCH}, cells);
}

// The mean over the Gauss points along the axes below `axis`, taken by pairs so that a constant stays exact.
static void gauss_mean(const HypGrid *grid, int depth, int axis, Batch *batch, double *means, Fault *fault) {
  const int n = batch->count;
  double centres[HYP_BATCH], other[HYP_BATCH_REALS];
  if (axis-- == 0) {
    conserved_at(grid->equation, &grid->settings->initial, n, batch->centres, 0, means, fault);
    return;
  }
  const double offset = amr_domain_spacing(&grid->domain, depth, axis) * gauss_rule(2)->offsets[1];
  memcpy(centres, batch->centres[axis], (size_t)n * sizeof *centres);
  for (int sign = -1; sign <= 1; sign += 2) {
    for (int i = 0; i < n; i++) batch->centres[axis][i] = centres[i] + sign * offset;
    gauss_mean(grid, depth, axis, batch, sign < 0 ? means : other, fault);
  }
  memcpy(batch->centres[axis], centres, (size_t)n * sizeof *centres);
  for (int i = 0; i < n * grid->equation->width; i++) means[i] = 0.5 * (means[i] + other[i]);
}

void hyp_initial_means(const HypGrid *grid, const AmrLevel *level, double *values, Fault *fault) {
  Batch batch;
  for (int b = level->first; b < level->end; b++)
    for (int64_t first = 0; first < amr_box_cells(level->boxes[b]); first += HYP_BATCH) {
      take_batch(&grid->domain, level->depth, level->boxes[b], first, &batch);
      gauss_mean(grid, level->depth, grid->domain.dimensions, &batch, values, fault);
      values += batch.count * grid->equation->width;
    }
}

static void set_given(HypConditions *conditions, int depth, const HypGivenState *state, const AmrPatch *patch,
                      AmrBox cells) {
  double values[HYP_BATCH_REALS];
  Batch batch;
  for (int64_t first = 0; first < amr_box_cells(cells); first += HYP_BATCH) {
    take_batch(&conditions->grid->domain, depth, cells, first, &batch);
    conserved_at(conditions->grid->equation, state, batch.count, batch.centres, conditions->time, values,
                 &conditions->fault);
    for (int i = 0; i < batch.count; i++)
      memcpy(amr_patch_at(patch, batch.cells[i][0], batch.cells[i][1], batch.cells[i][2]), values + i * patch->width,
             (size_t)patch->width * sizeof *values);
  }
}

// `face` is the side's place along its axis. A wall mirrors the cells within; outflow repeats the nearest.
static void set_from_within(const HypEquation *equation, HypBoundaryKind kind, int side, int face,
                            const AmrPatch *patch, AmrBox cells) {
  const int axis = side / 2;
  const ptrdiff_t stride = amr_box_stride(patch->box, axis) * patch->width;
  AMR_EACH_CELL(cells, i, j, k) {
    const int place = axis == 0 ? i : axis == 1 ? j : k;
    const int source = kind == BOUNDARY_WALL ? 2 * face - 1 - place : face - side % 2;
    double *ghost = amr_patch_at(patch, i, j, k);
    for (int c = 0; c < patch->width; c++) ghost[c] = ghost[c + (source - place) * stride];
    if (kind == BOUNDARY_WALL && equation->system->flow) ghost[1 + axis] = -ghost[1 + axis];
  }
}

// Axis by axis, each over the ghost cells of those before it, which fills the corners.
static void set_boundaries(void *context, int depth, const AmrPatch *patch) {
  HypConditions *conditions = context;
  const HypGrid *grid = conditions->grid;
  const AmrBox inside = amr_domain_clip(&grid->domain, depth, patch->box);
  AmrBox filled = inside;
  for (int side = 0; side < 2 * grid->domain.dimensions; side++) {
    const HypBoundary *boundary = &grid->settings->boundaries[side];
    const int axis = side / 2, face = side % 2 ? inside.hi[axis] : inside.lo[axis];
    AmrBox cells = filled;
    cells.lo[axis] = side % 2 ? face : patch->box.lo[axis];
    cells.hi[axis] = side % 2 ? patch->box.hi[axis] : face;
    if (amr_box_is_empty(cells)) continue;
    if (boundary->kind == BOUNDARY_GIVEN)
      set_given(conditions, depth, &boundary->state, patch, cells);
    else
      set_from_within(grid->equation, boundary->kind, side, face, patch, cells);
    filled = amr_box_hull(filled, cells);
  }
}

static bool all_physical(const HypEquation *equation, const AmrPatch *patch, AmrBox cells) {
  AMR_EACH_ROW(cells, j, k) {
    if (!equation->system->physical(equation, amr_box_size(cells, 0), amr_patch_at(patch, cells.lo[0], j, k)))
      return false;
  }
  return true;
}

// Density and its product with a scalar are limited apart, so their ratio can leave the range of the neighbours'.
// The children then take their parent's ratio, which conserves as well.
static void bound_scalars(const HypEquation *equation, const AmrPatch *coarse, const double *parent,
                          const AmrPatch *fine, AmrBox children) {
  for (int c = equation->width - equation->scalars; c < equation->width; c++) {
    const double own = parent[c] / parent[0];
    double least = own, most = own;
    bool within = true;
    for (int side = 0; side < 2 * equation->dimensions; side++) {
      const double *neighbour = parent + (side % 2 ? 1 : -1) * amr_box_stride(coarse->box, side / 2) * coarse->width;
      least = hyp_min(least, neighbour[c] / neighbour[0]);
      most = hyp_max(most, neighbour[c] / neighbour[0]);
    }
    AMR_EACH_CELL(children, i, j, k) {
      const double *child = amr_patch_at(fine, i, j, k);
      within &= child[c] >= least * child[0] && child[c] <= most * child[0];
    }
    if (within) continue;
    AMR_EACH_CELL(children, i, j, k) amr_patch_at(fine, i, j, k)[c] = own * amr_patch_at(fine, i, j, k)[0];
  }
}

static void predict(void *context, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents) {
  HypConditions *conditions = context;
  const HypEquation *equation = conditions->grid->equation;
  const int dimensions = equation->dimensions;
  amr_patch_predict_limited(dimensions, coarse, fine, parents);
  const bool physical = !equation->system->flow || all_physical(equation, fine, amr_box_refine(parents, dimensions));
  if (physical && !equation->scalars) return;
  AMR_EACH_CELL(parents, p, q, r) {
    const AmrBox children = amr_box_refine((AmrBox){{p, q, r}, {p + 1, q + 1, r + 1}}, dimensions);
    const double *parent = amr_patch_at(coarse, p, q, r);
    if (!physical && !all_physical(equation, fine, children)) {
      AMR_EACH_CELL(children, i, j, k)
      memcpy(amr_patch_at(fine, i, j, k), parent, (size_t)fine->width * sizeof *parent);
      conditions->flattened++;
    }
    bound_scalars(equation, coarse, parent, fine, children);
  }
}

AmrRules hyp_rules(HypConditions *conditions) { return (AmrRules){set_boundaries, predict, conditions}; }
