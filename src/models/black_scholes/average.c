// Near a kink the function is taken as its multilinear interpolant between the cell centres, whose integrals are a
// fixed filter, and a remainder in each gap. That is integrated with care where a kink crosses the gap; elsewhere it is
// so small and even that one more value tells enough of it.
#include "models/black_scholes/average.h"

#include "models/black_scholes/gaps.h"

enum {
  KINKED = 1,  // a gap with a kink
  REACHED = 2, // a cell within the reach of such a gap
  NEAR = 4,    // such a cell, if it is to be set
  NEEDED = 8,  // a gap within the reach of one of those
};

// The cells' weights, integrated along one axis against the hat on a centre, and over a gap.
static const double hat_filter[5] = {-1.0 / 80, 7.0 / 40, 27.0 / 40, 7.0 / 40, -1.0 / 80};
static const double gap_filter[5] = {-1.0 / 48, 25.0 / 48, 25.0 / 48, -1.0 / 48, 0};

typedef struct {
  const BsIntegrand *integrand;
  int dimensions;
  AmrBox box, frame, gaps;
  int64_t size;
  ptrdiff_t y, z; // strides, or 0 on an unused axis
  double *values, *remainders, *sums, *spare;
  uint64_t *signs;
  unsigned char *marks, *spare_marks;
  AMR_LIST(BsGap) kinked;
} Job;

static void trace_batch(const Job *job, CutPoints *points, int64_t first) {
  const CutFunction *function = &job->integrand->function;
  double switches[function->switches + 1][CUT_BATCH];
  uint64_t *restrict signs = job->signs + first;
  function->trace(function->context, points, job->values + first, switches);
  for (int s = 0; s < function->switches; s++)
    for (int p = 0; p < points->count; p++) signs[p] |= switches[s][p] > 0 ? (uint64_t)1 << s : 0;
  points->count = 0;
}

static void trace_centres(const Job *job) {
  CutPoints points = {0};
  int64_t first = 0;
  AMR_EACH_ROW(job->frame, j, k) {
    for (int i = job->frame.lo[0]; i < job->frame.hi[0];) {
      const int held = points.count, n = PetscMin(job->frame.hi[0] - i, CUT_BATCH - held);
      for (int p = 0; p < n; p++)
        points.at[0][held + p] = i + p, points.at[1][held + p] = j, points.at[2][held + p] = k;
      points.count += n, i += n;
      if (points.count == CUT_BATCH) trace_batch(job, &points, first), first += CUT_BATCH;
    }
  }
  trace_batch(job, &points, first);
}

// Adds `to` wherever a place from `below` under to `above` over, along every axis, has `from`.
static void dilate(const Job *job, int from, int to, int below, int above) {
  const int64_t size = job->size;
  unsigned char *marks = job->marks;
  for (int d = 0; d < job->dimensions; d++) {
    const ptrdiff_t stride = amr_box_stride(job->frame, d);
    const unsigned char wanted = (unsigned char)(d ? to : from), added = (unsigned char)to;
    unsigned char *restrict before = job->spare_marks;
    for (int64_t i = 0; i < size; i++) before[i] = marks[i] & wanted ? added : 0;
    for (ptrdiff_t shift = -below * stride; shift <= above * stride; shift += stride)
      for (int64_t i = PetscMax(-shift, 0); i < size - PetscMax(shift, 0); i++) marks[i] |= before[i + shift];
  }
}

// The switches that change sign among the corners of a gap, and in `any` those that are positive at one.
AMR_INLINE uint64_t changes(const uint64_t *a, ptrdiff_t y, ptrdiff_t z, uint64_t *any) {
  const uint64_t *b = a + z;
  *any = a[0] | a[1] | a[y] | a[y + 1] | b[0] | b[1] | b[y] | b[y + 1];
  return *any & ~(a[0] & a[1] & a[y] & a[y + 1] & b[0] & b[1] & b[y] & b[y + 1]);
}

// Gaps and dilations wrap around the rows' ends, but only into the cells outside the box. A cell that a finer level
// covers is never near.
static void mark_kinks(const Job *job, const AmrLevel *finer) {
  const BsIntegrand *integrand = job->integrand;
  // NOLINTNEXTLINE(clang-analyzer-core.*): the gate is one of the switches
  const uint64_t gate = integrand->gated ? (uint64_t)1 << (integrand->function.switches - 1) : ~(uint64_t)0;
  const uint64_t *signs = job->signs;
  const ptrdiff_t y = job->y, z = job->z, end = job->size - 1 - y - z;
  unsigned char *restrict marks = job->marks;
  for (ptrdiff_t i = 0; i < end; i++) {
    uint64_t any;
    const uint64_t changed = changes(signs + i, y, z, &any);
    marks[i] = ((changed != 0) & ((any & gate) != 0)) ? KINKED : 0;
  }
  dilate(job, KINKED, REACHED, 2, 1);
  AMR_EACH_ROW(job->box, j, k) {
    unsigned char *row = job->marks + amr_box_index(job->frame, job->box.lo[0], j, k);
    for (int i = 0, n = amr_box_size(job->box, 0); i < n; i++) row[i] |= row[i] & REACHED ? NEAR : 0;
  }
  for (int b = 0; finer && b < finer->count; b++) {
    const AmrBox covered = amr_box_meet(amr_box_coarsen(finer->boxes[b], job->dimensions), job->box);
    if (amr_box_is_empty(covered)) continue;
    AMR_EACH_ROW(covered, j, k) {
      unsigned char *row = job->marks + amr_box_index(job->frame, covered.lo[0], j, k);
      for (int i = 0; i < amr_box_size(covered, 0); i++) row[i] &= ~NEAR;
    }
  }
  dilate(job, NEAR, NEEDED, 1, 2);
}

// In 2-D a kink that only passes close by counts too.
static BsGap describe_gap(const Job *job, int i, int j, int k) {
  uint64_t any, all = ~(uint64_t)0;
  BsGap gap = {{i, j, k}, changes(job->signs + amr_box_index(job->frame, i, j, k), job->y, job->z, &any)};
  uint64_t nearby = gap.changed;
  if (job->dimensions == 2) {
    const AmrBox centres = amr_box_meet((AmrBox){{i - 1, j - 1, 0}, {i + 3, j + 3, 1}}, job->frame);
    AMR_EACH_CELL(centres, p, q, r) {
      const uint64_t signs = job->signs[amr_box_index(job->frame, p, q, r)];
      any |= signs, all &= signs;
    }
    nearby = any & ~all;
  }
  gap.crowded = nearby & (nearby - 1);
  return gap;
}

// The mean of a smooth gap's remainder is two thirds of its value in the middle.
static void trace_middles(const Job *job, CutPoints *middles, const int64_t *gaps) {
  const CutFunction *function = &job->integrand->function;
  const ptrdiff_t y = job->y, z = job->z;
  double values[CUT_BATCH];
  function->trace(function->context, middles, values, NULL);
  for (int p = 0; p < middles->count; p++) {
    const double *a = job->values + gaps[p], *b = a + z;
    const double corners = ((a[0] + a[1]) + (a[y] + a[y + 1])) + ((b[0] + b[1]) + (b[y] + b[y + 1]));
    job->remainders[gaps[p]] = 2.0 / 3 * (values[p] - corners / 8);
  }
  middles->count = 0;
}

// Sets the remainders of the smooth gaps, and lists the others.
static PetscErrorCode visit_gaps(Job *job) {
  CutPoints middles = {0};
  int64_t gaps[CUT_BATCH] = {0};
  AMR_EACH_ROW(job->gaps, j, k) {
    const int64_t row = amr_box_index(job->frame, 0, j, k);
    const double y = job->y ? j + 0.5 : 0, z = job->z ? k + 0.5 : 0;
    const unsigned char *marks = job->marks;
    for (int i = job->gaps.lo[0], end = job->gaps.hi[0]; i < end; i++) {
      if (!(marks[row + i] & NEEDED)) continue;
      if (marks[row + i] & KINKED) {
        AMR_APPEND(&job->kinked, describe_gap(job, i, j, k));
        continue;
      }
      const int p = middles.count++;
      middles.at[0][p] = i + 0.5, middles.at[1][p] = y, middles.at[2][p] = z, gaps[p] = row + i;
      if (middles.count == CUT_BATCH) trace_middles(job, &middles, gaps);
    }
  }
  trace_middles(job, &middles, gaps);
  return PETSC_SUCCESS;
}

// Along every axis, and right only within the box. The passes write to `result` and `spare` in turn.
static void filter(const Job *job, const double weights[5], const double *from, double *result, double *spare) {
  const double w[5] = {weights[0], weights[1], weights[2], weights[3], weights[4]};
  ptrdiff_t margin = 0;
  for (int d = job->dimensions - 1; d >= 0; d--) {
    const ptrdiff_t s = amr_box_stride(job->frame, d), end = job->size - (margin += 2 * s);
    double *restrict to = d % 2 ? spare : result;
#pragma omp simd
    for (ptrdiff_t i = margin; i < end; i++)
      to[i] =
          w[0] * from[i - 2 * s] + w[1] * from[i - s] + w[2] * from[i] + w[3] * from[i + s] + w[4] * from[i + 2 * s];
    from = to;
  }
}

static PetscErrorCode integrate_near_kinks(Job *job) {
  PetscCall(visit_gaps(job));
  if (job->kinked.count == 0) return PETSC_SUCCESS;
  filter(job, gap_filter, job->remainders, job->sums, job->spare);
  filter(job, hat_filter, job->values, job->remainders, job->spare);
  bs_integrate_gaps(job->integrand, job->dimensions, job->kinked.count, job->kinked.items,
                    &(AmrPatch){job->frame, 1, job->values}, job->box, &(AmrPatch){job->frame, 1, job->sums});
  return PetscFree(job->kinked.items);
}

static void set_means(const Job *job, const AmrPatch *patch) {
  const ptrdiff_t y = job->y, z = job->z;
  const int n = amr_box_size(patch->box, 0);
  AMR_EACH_ROW(patch->box, j, k) {
    const ptrdiff_t first = amr_box_index(job->frame, patch->box.lo[0], j, k);
    const double *f = job->values + first, *sums = job->sums + first, *filtered = job->remainders + first;
    const unsigned char *marks = job->marks + first;
    double *restrict means = amr_patch_at(patch, patch->box.lo[0], j, k);
#pragma omp simd
    for (int i = 0; i < n; i++)
      means[i] = f[i] + (f[i - 1] + f[i + 1] + f[i - y] + f[i + y] + f[i - z] + f[i + z] - 6 * f[i]) * (1.0 / 24);
    for (int i = 0; i < n; i++)
      if (marks[i] & NEAR) means[i] = filtered[i] + sums[i];
  }
}

PetscErrorCode bs_average(const BsIntegrand *integrand, const AmrMesh *mesh, int depth, const AmrPatch *patch) {
  const int dimensions = mesh->levels[0]->domain.dimensions;
  const AmrBox frame = amr_box_grow(patch->box, dimensions, 2);
  const int64_t size = amr_box_cells(frame);
  Job job = {integrand,
             dimensions,
             patch->box,
             frame,
             frame,
             size,
             dimensions > 1 ? amr_box_stride(frame, 1) : 0,
             dimensions > 2 ? amr_box_stride(frame, 2) : 0};
  for (int d = 0; d < dimensions; d++) job.gaps.hi[d]--;
  PetscCall(PetscMalloc2(size, &job.values, size, &job.spare));
  PetscCall(
      PetscCalloc5(size, &job.remainders, size, &job.sums, size, &job.signs, size, &job.marks, size, &job.spare_marks));
  trace_centres(&job);
  mark_kinks(&job, mesh->levels[depth + 1]);
  PetscCall(integrate_near_kinks(&job));
  set_means(&job, patch);
  PetscCall(PetscFree2(job.values, job.spare));
  return PetscFree5(job.remainders, job.sums, job.signs, job.marks, job.spare_marks);
}
