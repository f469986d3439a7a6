// Near a kink the function is split into its multilinear interpolant between the cell centres, whose integrals are a
// fixed filter, and a remainder in each dual cell. Where a kink crosses the dual cell, the remainder is integrated by
// quadrature; elsewhere it is so small and smooth that its value in the middle is enough.
#include "models/black_scholes/contract/cell_means.h"

#include "models/black_scholes/contract/kink_quadrature.h"

enum {
  KINKED = 1,  // a dual cell with a kink
  REACHED = 2, // a cell within the reach of such a dual cell
  NEAR = 4,    // such a cell, if it is to be set
  NEEDED = 8,  // a dual cell within the reach of one of those
};

// The cells' weights, integrated along one axis against the hat on a centre, and over a dual cell.
static const double hat_filter[5] = {-1.0 / 80, 7.0 / 40, 27.0 / 40, 7.0 / 40, -1.0 / 80};
static const double dual_filter[5] = {-1.0 / 48, 25.0 / 48, 25.0 / 48, -1.0 / 48, 0};

typedef struct {
  const BsIntegrand *integrand;
  int dimensions;
  AmrBox box, frame, duals;
  int64_t size;
  ptrdiff_t y, z; // strides, or 0 on an unused axis
  double *values, *remainders, *sums, *spare;
  uint64_t *signs;
  unsigned char *flags, *spare_flags;
  AMR_LIST(BsDualCell) kinked;
} Averaging;

static void trace_batch(const Averaging *work, CutPoints *points, int64_t first) {
  const CutFunction *function = &work->integrand->function;
  double switches[function->switches + 1][CUT_BATCH];
  uint64_t *restrict signs = work->signs + first;
  function->trace(function->context, points, work->values + first, switches);
  for (int s = 0; s < function->switches; s++)
    for (int p = 0; p < points->count; p++) signs[p] |= switches[s][p] > 0 ? (uint64_t)1 << s : 0;
  points->count = 0;
}

static void trace_centres(const Averaging *work) {
  CutPoints points = {0};
  int64_t first = 0;
  AMR_EACH_ROW(work->frame, j, k) {
    for (int i = work->frame.lo[0]; i < work->frame.hi[0];) {
      const int held = points.count, n = PetscMin(work->frame.hi[0] - i, CUT_BATCH - held);
      for (int p = 0; p < n; p++)
        points.at[0][held + p] = i + p, points.at[1][held + p] = j, points.at[2][held + p] = k;
      points.count += n, i += n;
      if (points.count == CUT_BATCH) trace_batch(work, &points, first), first += CUT_BATCH;
    }
  }
  trace_batch(work, &points, first);
}

// Sets the flag `to` on each cell that has the flag `from` between `below` cells back and `above` ahead on every axis.
static void dilate(const Averaging *work, int from, int to, int below, int above) {
  const int64_t size = work->size;
  unsigned char *flags = work->flags;
  for (int d = 0; d < work->dimensions; d++) {
    const ptrdiff_t stride = amr_box_stride(work->frame, d);
    const unsigned char wanted = (unsigned char)(d ? to : from), added = (unsigned char)to;
    unsigned char *restrict before = work->spare_flags;
    for (int64_t i = 0; i < size; i++) before[i] = flags[i] & wanted ? added : 0;
    for (ptrdiff_t shift = -below * stride; shift <= above * stride; shift += stride)
      for (int64_t i = PetscMax(-shift, 0); i < size - PetscMax(shift, 0); i++) flags[i] |= before[i + shift];
  }
}

// The switches that change sign among the corners of a dual cell, and in `any` those that are positive at one.
AMR_INLINE uint64_t changes(const uint64_t *a, ptrdiff_t y, ptrdiff_t z, uint64_t *any) {
  const uint64_t *b = a + z;
  *any = a[0] | a[1] | a[y] | a[y + 1] | b[0] | b[1] | b[y] | b[y + 1];
  return *any & ~(a[0] & a[1] & a[y] & a[y + 1] & b[0] & b[1] & b[y] & b[y + 1]);
}

// Dual cells and dilations wrap around the rows' ends, but only into the cells outside the box. A cell that a finer
// level covers is never near.
static void flag_kinks(const Averaging *work, const AmrLevel *finer) {
  const BsIntegrand *integrand = work->integrand;
  // NOLINTNEXTLINE(clang-analyzer-core.*): the gate is one of the switches
  const uint64_t gate = integrand->gated ? (uint64_t)1 << (integrand->function.switches - 1) : ~(uint64_t)0;
  const uint64_t *signs = work->signs;
  const ptrdiff_t y = work->y, z = work->z, end = work->size - 1 - y - z;
  unsigned char *restrict flags = work->flags;
  for (ptrdiff_t i = 0; i < end; i++) {
    uint64_t any;
    const uint64_t changed = changes(signs + i, y, z, &any);
    flags[i] = ((changed != 0) & ((any & gate) != 0)) ? KINKED : 0;
  }
  dilate(work, KINKED, REACHED, 2, 1);
  AMR_EACH_ROW(work->box, j, k) {
    unsigned char *row = work->flags + amr_box_index(work->frame, work->box.lo[0], j, k);
    for (int i = 0, n = amr_box_size(work->box, 0); i < n; i++) row[i] |= row[i] & REACHED ? NEAR : 0;
  }
  for (int b = 0; finer && b < finer->count; b++) {
    const AmrBox covered = amr_box_meet(amr_box_coarsen(finer->boxes[b], work->dimensions), work->box);
    if (amr_box_is_empty(covered)) continue;
    AMR_EACH_ROW(covered, j, k) {
      unsigned char *row = work->flags + amr_box_index(work->frame, covered.lo[0], j, k);
      for (int i = 0; i < amr_box_size(covered, 0); i++) row[i] &= ~NEAR;
    }
  }
  dilate(work, NEAR, NEEDED, 1, 2);
}

// In 2-D, a second kink that only passes close by also makes it crowded.
static BsDualCell describe_dual(const Averaging *work, int i, int j, int k) {
  uint64_t any, all = ~(uint64_t)0;
  BsDualCell dual = {{i, j, k}, changes(work->signs + amr_box_index(work->frame, i, j, k), work->y, work->z, &any)};
  uint64_t nearby = dual.changed;
  if (work->dimensions == 2) {
    const AmrBox centres = amr_box_meet((AmrBox){{i - 1, j - 1, 0}, {i + 3, j + 3, 1}}, work->frame);
    AMR_EACH_CELL(centres, p, q, r) {
      const uint64_t signs = work->signs[amr_box_index(work->frame, p, q, r)];
      any |= signs, all &= signs;
    }
    nearby = any & ~all;
  }
  dual.crowded = nearby & (nearby - 1);
  return dual;
}

// The mean of a smooth dual cell's remainder is two thirds of its value in the middle.
static void trace_middles(const Averaging *work, CutPoints *middles, const int64_t *duals) {
  const CutFunction *function = &work->integrand->function;
  const ptrdiff_t y = work->y, z = work->z;
  double values[CUT_BATCH];
  function->trace(function->context, middles, values, NULL);
  for (int p = 0; p < middles->count; p++) {
    const double *a = work->values + duals[p], *b = a + z;
    const double corners = ((a[0] + a[1]) + (a[y] + a[y + 1])) + ((b[0] + b[1]) + (b[y] + b[y + 1]));
    work->remainders[duals[p]] = 2.0 / 3 * (values[p] - corners / 8);
  }
  middles->count = 0;
}

// Sets the remainders of the smooth dual cells, and lists the others.
static PetscErrorCode visit_duals(Averaging *work) {
  CutPoints middles = {0};
  int64_t duals[CUT_BATCH] = {0};
  AMR_EACH_ROW(work->duals, j, k) {
    const int64_t row = amr_box_index(work->frame, 0, j, k);
    const double y = work->y ? j + 0.5 : 0, z = work->z ? k + 0.5 : 0;
    const unsigned char *flags = work->flags;
    for (int i = work->duals.lo[0], end = work->duals.hi[0]; i < end; i++) {
      if (!(flags[row + i] & NEEDED)) continue;
      if (flags[row + i] & KINKED) {
        AMR_APPEND(&work->kinked, describe_dual(work, i, j, k));
        continue;
      }
      const int p = middles.count++;
      middles.at[0][p] = i + 0.5, middles.at[1][p] = y, middles.at[2][p] = z, duals[p] = row + i;
      if (middles.count == CUT_BATCH) trace_middles(work, &middles, duals);
    }
  }
  trace_middles(work, &middles, duals);
  return PETSC_SUCCESS;
}

// Filters along every axis; the result is valid only within the box. The passes write to `result` and `spare` in turn.
static void filter(const Averaging *work, const double weights[5], const double *from, double *result, double *spare) {
  const double w[5] = {weights[0], weights[1], weights[2], weights[3], weights[4]};
  ptrdiff_t margin = 0;
  for (int d = work->dimensions - 1; d >= 0; d--) {
    const ptrdiff_t s = amr_box_stride(work->frame, d), end = work->size - (margin += 2 * s);
    double *restrict to = d % 2 ? spare : result;
#pragma omp simd
    for (ptrdiff_t i = margin; i < end; i++)
      to[i] =
          w[0] * from[i - 2 * s] + w[1] * from[i - s] + w[2] * from[i] + w[3] * from[i + s] + w[4] * from[i + 2 * s];
    from = to;
  }
}

static PetscErrorCode integrate_near_kinks(Averaging *work) {
  PetscCall(visit_duals(work));
  if (work->kinked.count == 0) return PETSC_SUCCESS;
  filter(work, dual_filter, work->remainders, work->sums, work->spare);
  filter(work, hat_filter, work->values, work->remainders, work->spare);
  bs_integrate_kinks(work->integrand, work->dimensions, work->kinked.count, work->kinked.items,
                     &(AmrPatch){work->frame, 1, work->values}, work->box, &(AmrPatch){work->frame, 1, work->sums});
  return PetscFree(work->kinked.items);
}

static void set_means(const Averaging *work, const AmrPatch *patch) {
  const ptrdiff_t y = work->y, z = work->z;
  const int n = amr_box_size(patch->box, 0);
  AMR_EACH_ROW(patch->box, j, k) {
    const ptrdiff_t first = amr_box_index(work->frame, patch->box.lo[0], j, k);
    const double *f = work->values + first, *sums = work->sums + first, *filtered = work->remainders + first;
    const unsigned char *flags = work->flags + first;
    double *restrict means = amr_patch_at(patch, patch->box.lo[0], j, k);
#pragma omp simd
    for (int i = 0; i < n; i++)
      means[i] = f[i] + (f[i - 1] + f[i + 1] + f[i - y] + f[i + y] + f[i - z] + f[i + z] - 6 * f[i]) * (1.0 / 24);
    for (int i = 0; i < n; i++)
      if (flags[i] & NEAR) means[i] = filtered[i] + sums[i];
  }
}

PetscErrorCode bs_cell_means(const BsIntegrand *integrand, const AmrMesh *mesh, int depth, const AmrPatch *patch) {
  const int dimensions = mesh->levels[0]->domain.dimensions;
  const AmrBox frame = amr_box_grow(patch->box, dimensions, 2);
  const int64_t size = amr_box_cells(frame);
  Averaging work = {integrand, dimensions, patch->box, frame, frame, size};
  work.y = dimensions > 1 ? amr_box_stride(frame, 1) : 0;
  work.z = dimensions > 2 ? amr_box_stride(frame, 2) : 0;
  for (int d = 0; d < dimensions; d++) work.duals.hi[d]--;
  PetscCall(PetscMalloc2(size, &work.values, size, &work.spare));
  PetscCall(PetscCalloc5(size, &work.remainders, size, &work.sums, size, &work.signs, size, &work.flags, size,
                         &work.spare_flags));
  trace_centres(&work);
  flag_kinks(&work, mesh->levels[depth + 1]);
  PetscCall(integrate_near_kinks(&work));
  set_means(&work, patch);
  PetscCall(PetscFree2(work.values, work.spare));
  return PetscFree5(work.remainders, work.sums, work.signs, work.flags, work.spare_flags);
}
