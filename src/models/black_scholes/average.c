// A gap is the cube between 2^d neighbouring cell centres, named by its lowest.
#include "models/black_scholes/average.h"

#include <math.h>

enum {
  KINKED = 1,  // a gap with a kink
  REACHED = 2, // a cell within the reach of such a gap
  NEAR = 4,    // such a cell, if it is to be set
  NEEDED = 8,  // a gap within the reach of one of those
};

typedef struct {
  const BsIntegrand *integrand;
  int dimensions;
  AmrBox frame;
  double *values;
  uint64_t *signs;
  unsigned char *marks, *spare;
} Job;

// The gap being integrated, and the point that its nested integrals have reached.
typedef struct {
  const BsIntegrand *integrand;
  int lowest[3], axis, panels;
  uint64_t cutters[3]; // the switches at whose roots each axis is cut
  double point[3];
} Gap;

static void trace_along(void *context, double x, double *switches) {
  Gap *gap = context;
  gap->point[gap->axis] = gap->lowest[gap->axis] + x;
  gap->integrand->trace(gap->integrand->context, gap->point, switches);
}

// An inner integral has a kink where the function's kink crosses an edge of the inner gap (Saye, SIAM J. Sci. Comput.
// 37 (2015) A993). Returns the number of cuts, which include 0 and 1.
static int cut_axis(Gap *gap, int axis, double *cuts) {
  const BsLine line = {trace_along, gap, gap->cutters[axis], gap->integrand->jumps ? 1e-8 : 1e-3};
  const int panels = axis > 0 ? gap->panels : 1;
  int count = 0;
  for (int p = 0; p <= panels; p++) cuts[count++] = (double)p / panels;
  for (int edge = 0; gap->cutters[axis] && edge < 1 << axis; edge++) {
    for (int d = 0; d < axis; d++) gap->point[d] = gap->lowest[d] + (edge >> d & 1);
    gap->axis = axis;
    count += bs_find_roots(&line, 0, 1, cuts + count);
  }
  for (int c = 1; c < count; c++)
    for (int e = c; e > 0 && cuts[e] < cuts[e - 1]; e--) {
      const double later = cuts[e - 1];
      cuts[e - 1] = cuts[e], cuts[e] = later;
    }
  return count;
}

// Cubic interpolation between the middle two of four centres, plus a 24th of its second derivative to make means.
static void kernel(double x, double weight, double weights[4]) {
  const double y = 1 - x, sixth = weight / 6;
  weights[0] = sixth * y * (y * y - 0.75);
  weights[1] = sixth * (3 * y * (1 + x) * (1 + y) + (3 * x - 2) / 4);
  weights[2] = sixth * (3 * x * (1 + y) * (1 + x) + (3 * y - 2) / 4);
  weights[3] = sixth * x * (x * x - 0.75);
}

enum { MOST_PANELS = 32 };

typedef void Integral(Gap *gap, double *sums);

// Sets the 4^(axis + 1) integrals over this axis and those before it, by two-point Gauss rules.
AMR_INLINE void integrate(Gap *gap, int axis, Integral *integrate_inner, double *restrict sums) {
  const int inner_count = 1 << 2 * axis;
  double cuts[MOST_PANELS + 1 + 4 * BS_MAX_CUTS], inner[16], weights[4];
  cuts[0] = 0, cuts[1] = 1;
  const int count = gap->cutters[axis] || gap->panels > 1 ? cut_axis(gap, axis, cuts) : 2;
  memset(sums, 0, 4 * sizeof *sums * (size_t)inner_count);
  for (int c = 0; c + 1 < count; c++)
    for (int sign = -1; sign <= 1 && cuts[c + 1] - cuts[c] > 1e-12; sign += 2) {
      const double half = (cuts[c + 1] - cuts[c]) / 2, x = cuts[c] + half * (1 + sign * 0.5773502691896258);
      gap->point[axis] = gap->lowest[axis] + x;
      integrate_inner(gap, inner);
      kernel(x, half, weights);
      for (int w = 0; w < 4; w++)
        for (int s = 0; s < inner_count; s++) sums[w * inner_count + s] += weights[w] * inner[s];
    }
}

static void evaluate(Gap *gap, double *value) {
  double switches[BS_MAX_SWITCHES + 1];
  *value = gap->integrand->trace(gap->integrand->context, gap->point, switches);
}

static void integrate_line(Gap *gap, double *sums) { integrate(gap, 0, evaluate, sums); }
static void integrate_square(Gap *gap, double *sums) { integrate(gap, 1, integrate_line, sums); }
static void integrate_cube(Gap *gap, double *sums) { integrate(gap, 2, integrate_square, sums); }

static AmrBox around(const Job *job, int i, int j, int k, int below, int above) {
  AmrBox box = {{i, j, k}, {i + 1, j + 1, k + 1}};
  for (int d = 0; d < 3 && d < job->dimensions; d++) box.lo[d] -= below, box.hi[d] += above;
  return box;
}

// The switches that change sign among some centres, and in `any` those that are positive at one.
static uint64_t changes(const Job *job, AmrBox centres, uint64_t *any) {
  uint64_t all = ~(uint64_t)0;
  *any = 0;
  AMR_EACH_CELL(centres, i, j, k) {
    const uint64_t signs = job->signs[amr_box_index(job->frame, i, j, k)];
    *any |= signs, all &= signs;
  }
  return *any & ~all;
}

static bool is_shut(const Job *job, uint64_t any) {
  return job->integrand->gated && !(any >> (job->integrand->switches - 1) & 1);
}

// Where two kinks may meet within a gap, the outer integrals have a kink that no edge shows. Panels make it harmless.
static int count_panels(const Job *job, int i, int j, int k) {
  const int margin = job->dimensions == 2;
  uint64_t any;
  const uint64_t changed = changes(job, amr_box_meet(around(job, i, j, k, margin, 1 + margin), job->frame), &any);
  if (!(changed & (changed - 1))) return 1;
  if (job->integrand->jumps) return job->dimensions == 2 ? MOST_PANELS : 4;
  return job->dimensions == 2 ? 2 : 1;
}

// A kink that crosses the lines of an inner axis steeply leaves the sum over a line's gaps smooth, so the outer axes
// need no cut for it. Where that begins or ceases to hold, a little error is left, which is worth it only in 3-D.
static void choose_cutters(const Job *job, uint64_t changed, Gap *gap) {
  const BsIntegrand *integrand = job->integrand;
  double switches[4][BS_MAX_SWITCHES + 1];
  const bool thorough = integrand->jumps || job->dimensions < 3;
  for (int d = 0; d < job->dimensions; d++)
    gap->cutters[d] = d == 0 || thorough ? bs_all_switches(integrand->switches) : changed;
  if (thorough) return;
  for (int d = -1; d < job->dimensions; d++) {
    const double point[3] = {gap->lowest[0] + (d == 0), gap->lowest[1] + (d == 1), gap->lowest[2] + (d == 2)};
    integrand->trace(integrand->context, point, switches[d + 1]);
  }
  for (int s = 0; s < integrand->switches; s++) {
    double rises[3] = {0};
    for (int d = 0; d < job->dimensions; d++) rises[d] = fabs(switches[d + 1][s] - switches[0][s]);
    const double steep = 0.3 * PetscMax(rises[0], PetscMax(rises[1], rises[2]));
    if (rises[0] > steep) gap->cutters[1] &= ~((uint64_t)1 << s);
    if (rises[0] > steep || rises[1] > steep) gap->cutters[2] &= ~((uint64_t)1 << s);
  }
}

static void spread_gap(const Job *job, int i, int j, int k, const AmrPatch *patch) {
  static Integral *const integrals[] = {integrate_line, integrate_square, integrate_cube};
  const AmrBox reach = around(job, i, j, k, 1, 2), cells = amr_box_meet(reach, patch->box);
  Gap gap = {job->integrand, {i, j, k}, .panels = 1};
  double sums[64] = {0};
  uint64_t any;
  const uint64_t changed = changes(job, around(job, i, j, k, 0, 1), &any);
  if (is_shut(job, any)) return;
  if (changed) gap.panels = count_panels(job, i, j, k), choose_cutters(job, changed, &gap);
  integrals[job->dimensions - 1](&gap, sums);
  AMR_EACH_ROW(cells, q, r) {
    const unsigned char *marks = job->marks + amr_box_index(job->frame, cells.lo[0], q, r);
    const double *shares = sums + amr_box_index(reach, cells.lo[0], q, r);
    double *means = amr_patch_at(patch, cells.lo[0], q, r);
    for (int p = 0; p < amr_box_size(cells, 0); p++) means[p] += marks[p] & NEAR ? shares[p] : 0;
  }
}

static void unmark(const Job *job, AmrBox cells) {
  AMR_EACH_ROW(cells, j, k)
  memset(job->marks + amr_box_index(job->frame, cells.lo[0], j, k), 0, (size_t)amr_box_size(cells, 0));
}

static void trace_centres(const Job *job) {
  double switches[BS_MAX_SWITCHES + 1];
  int64_t at = 0;
  AMR_EACH_CELL(job->frame, i, j, k) {
    uint64_t signs = 0;
    job->values[at] = job->integrand->trace(job->integrand->context, (double[]){i, j, k}, switches);
    for (int s = 0; s < job->integrand->switches; s++) signs |= (uint64_t)(switches[s] > 0) << s;
    job->signs[at++] = signs;
  }
}

// Adds `to` wherever a place from `below` under to `above` over, along every axis, has `from`.
static void dilate(const Job *job, int from, int to, int below, int above) {
  const int64_t size = amr_box_cells(job->frame);
  unsigned char *marks = job->marks;
  for (int d = 0; d < job->dimensions; d++) {
    const ptrdiff_t stride = amr_box_stride(job->frame, d);
    unsigned char *restrict before = job->spare;
    for (int64_t i = 0; i < size; i++) before[i] = marks[i] & (d ? to : from) ? to : 0;
    for (ptrdiff_t shift = -below * stride; shift <= above * stride; shift += stride)
      for (int64_t i = PetscMax(-shift, 0); i < size - PetscMax(shift, 0); i++) marks[i] |= before[i + shift];
  }
}

// Dilating wraps around the rows' ends, but only into the cells outside the box.
static void mark_kinks(const Job *job, AmrBox gaps, AmrBox box) {
  const ptrdiff_t y = job->dimensions > 1 ? amr_box_stride(job->frame, 1) : 0;
  const ptrdiff_t z = job->dimensions > 2 ? amr_box_stride(job->frame, 2) : 0;
  const uint64_t gate = job->integrand->gated ? (uint64_t)1 << (job->integrand->switches - 1) : ~(uint64_t)0;
  AMR_EACH_ROW(gaps, j, k) {
    const int64_t first = amr_box_index(job->frame, gaps.lo[0], j, k);
    for (int64_t i = first; i < first + amr_box_size(gaps, 0); i++) {
      const uint64_t *a = job->signs + i, *b = a + z;
      const uint64_t any = a[0] | a[1] | a[y] | a[y + 1] | b[0] | b[1] | b[y] | b[y + 1];
      const uint64_t all = a[0] & a[1] & a[y] & a[y + 1] & b[0] & b[1] & b[y] & b[y + 1];
      job->marks[i] = any != all && any & gate ? KINKED : 0;
    }
  }
  dilate(job, KINKED, REACHED, 2, 1);
  AMR_EACH_ROW(box, j, k) {
    unsigned char *row = job->marks + amr_box_index(job->frame, box.lo[0], j, k);
    for (int i = 0; i < amr_box_size(box, 0); i++) row[i] |= row[i] & REACHED ? NEAR : 0;
  }
}

static void set_smooth_cells(const Job *job, const AmrPatch *patch) {
  const ptrdiff_t y = job->dimensions > 1 ? amr_box_stride(job->frame, 1) : 0;
  const ptrdiff_t z = job->dimensions > 2 ? amr_box_stride(job->frame, 2) : 0;
  AMR_EACH_ROW(patch->box, j, k) {
    const ptrdiff_t first = amr_box_index(job->frame, patch->box.lo[0], j, k);
    const double *f = job->values + first;
    double *means = amr_patch_at(patch, patch->box.lo[0], j, k);
    for (int i = 0; i < amr_box_size(patch->box, 0); i++) {
      const double curvature = f[i - 1] + f[i + 1] + f[i - y] + f[i + y] + f[i - z] + f[i + z] - 6 * f[i];
      means[i] = job->marks[first + i] & NEAR ? 0 : f[i] + curvature * (1.0 / 24);
    }
  }
}

PetscErrorCode bs_average(const BsIntegrand *integrand, const AmrMesh *mesh, int depth, const AmrPatch *patch) {
  const int dimensions = mesh->levels[0]->domain.dimensions;
  const AmrLevel *finer = mesh->levels[depth + 1];
  Job job = {integrand, dimensions, amr_box_grow(patch->box, dimensions, 2)};
  AmrBox gaps = job.frame;
  const int64_t size = amr_box_cells(job.frame);
  for (int d = 0; d < dimensions; d++) gaps.hi[d]--;
  PetscCall(PetscCalloc4(size, &job.values, size, &job.signs, size, &job.marks, size, &job.spare));
  trace_centres(&job);
  mark_kinks(&job, gaps, patch->box);
  for (int b = 0; finer && b < finer->count; b++) {
    const AmrBox covered = amr_box_meet(amr_box_coarsen(finer->boxes[b], dimensions), patch->box);
    if (!amr_box_is_empty(covered)) unmark(&job, covered);
  }
  set_smooth_cells(&job, patch);
  dilate(&job, NEAR, NEEDED, 1, 2);
  AMR_EACH_CELL(gaps, i, j, k) {
    if (job.marks[amr_box_index(job.frame, i, j, k)] & NEEDED) spread_gap(&job, i, j, k, patch);
  }
  return PetscFree4(job.values, job.signs, job.marks, job.spare);
}
