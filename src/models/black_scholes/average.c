// A gap is the cube between 2^d neighbouring cell centres, named by its lowest.
#include "models/black_scholes/average.h"

#include <math.h>

enum { KINKED = 1, NEAR = 2, NEEDED = 4 }; // a gap with a kink; a cell within its reach; a gap within such a cell's

typedef struct {
  const BsIntegrand *integrand;
  int dimensions;
  AmrBox frame;
  double *values;
  uint64_t *signs;
  unsigned char *marks;
} Job;

// The gap being integrated, and the point that its nested integrals have reached.
typedef struct {
  const BsIntegrand *integrand;
  int lowest[3], axis, panels;
  bool kinked;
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
  const BsLine line = {trace_along, gap, gap->integrand->switches, gap->integrand->jumps ? 1e-8 : 1e-4};
  const int panels = axis > 0 ? gap->panels : 1;
  int count = 0;
  for (int p = 0; p <= panels; p++) cuts[count++] = (double)p / panels;
  for (int edge = 0; gap->kinked && edge < 1 << axis; edge++) {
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

// Sets the 4^(axis + 1) integrals over this axis and those before it, by two-point Gauss rules.
static void integrate(Gap *gap, int axis, double *sums) {
  const int inner_count = 1 << 2 * axis;
  double cuts[MOST_PANELS + 1 + 4 * BS_MAX_CUTS], inner[16], weights[4], switches[BS_MAX_SWITCHES + 1];
  const int count = cut_axis(gap, axis, cuts);
  for (int s = 0; s < 4 * inner_count; s++) sums[s] = 0;
  for (int c = 0; c + 1 < count; c++)
    for (int sign = -1; sign <= 1 && cuts[c + 1] - cuts[c] > 1e-12; sign += 2) {
      const double half = (cuts[c + 1] - cuts[c]) / 2, x = cuts[c] + half * (1 + sign * 0.5773502691896258);
      gap->point[axis] = gap->lowest[axis] + x;
      if (axis > 0)
        integrate(gap, axis - 1, inner);
      else
        inner[0] = gap->integrand->trace(gap->integrand->context, gap->point, switches);
      kernel(x, half, weights);
      for (int w = 0; w < 4; w++)
        for (int s = 0; s < inner_count; s++) sums[w * inner_count + s] += weights[w] * inner[s];
    }
}

static AmrBox around(const Job *job, int i, int j, int k, int below, int above) {
  AmrBox box = {{i, j, k}, {i + 1, j + 1, k + 1}};
  for (int d = 0; d < job->dimensions; d++) box.lo[d] -= below, box.hi[d] += above;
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

static void spread_gap(const Job *job, int i, int j, int k, const AmrPatch *patch) {
  const bool kinked = job->marks[amr_box_index(job->frame, i, j, k)] & KINKED;
  const AmrBox reach = around(job, i, j, k, 1, 2), cells = amr_box_meet(reach, patch->box);
  Gap gap = {job->integrand, {i, j, k}, 0, kinked ? count_panels(job, i, j, k) : 1, kinked};
  double sums[64];
  uint64_t any;
  changes(job, around(job, i, j, k, 0, 1), &any);
  if (is_shut(job, any)) return;
  integrate(&gap, job->dimensions - 1, sums);
  AMR_EACH_CELL(cells, p, q, r) {
    if (job->marks[amr_box_index(job->frame, p, q, r)] & NEAR)
      *amr_patch_at(patch, p, q, r) += sums[amr_box_index(reach, p, q, r)];
  }
}

static void mark(const Job *job, AmrBox cells, int set, int clear) {
  AMR_EACH_ROW(cells, j, k) {
    unsigned char *row = job->marks + amr_box_index(job->frame, cells.lo[0], j, k);
    for (int i = 0; i < amr_box_size(cells, 0); i++) row[i] = (row[i] | set) & ~clear;
  }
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

static void mark_kinks(const Job *job, AmrBox gaps, AmrBox box) {
  AMR_EACH_CELL(gaps, i, j, k) {
    uint64_t any;
    if (!changes(job, around(job, i, j, k, 0, 1), &any) || is_shut(job, any)) continue;
    job->marks[amr_box_index(job->frame, i, j, k)] |= KINKED;
    mark(job, amr_box_meet(around(job, i, j, k, 1, 2), box), NEAR, 0);
  }
}

static void set_smooth_cells(const Job *job, const AmrPatch *patch) {
  AMR_EACH_CELL(patch->box, i, j, k) {
    const ptrdiff_t at = amr_box_index(job->frame, i, j, k);
    const double *value = job->values + at;
    double mean = *value;
    for (int d = 0; d < job->dimensions; d++)
      mean += (value[-amr_box_stride(job->frame, d)] - 2 * *value + value[amr_box_stride(job->frame, d)]) / 24;
    *amr_patch_at(patch, i, j, k) = job->marks[at] & NEAR ? 0 : mean;
    if (job->marks[at] & NEAR) mark(job, around(job, i, j, k, 2, 1), NEEDED, 0);
  }
}

PetscErrorCode bs_average(const BsIntegrand *integrand, const AmrMesh *mesh, int depth, const AmrPatch *patch) {
  const int dimensions = mesh->levels[0]->domain.dimensions;
  const AmrLevel *finer = mesh->levels[depth + 1];
  Job job = {integrand, dimensions, amr_box_grow(patch->box, dimensions, 2)};
  AmrBox gaps = job.frame;
  const int64_t size = amr_box_cells(job.frame);
  for (int d = 0; d < dimensions; d++) gaps.hi[d]--;
  PetscCall(PetscCalloc3(size, &job.values, size, &job.signs, size, &job.marks));
  trace_centres(&job);
  mark_kinks(&job, gaps, patch->box);
  for (int b = 0; finer && b < finer->count; b++) {
    const AmrBox covered = amr_box_meet(amr_box_coarsen(finer->boxes[b], dimensions), patch->box);
    if (!amr_box_is_empty(covered)) mark(&job, covered, 0, NEAR);
  }
  set_smooth_cells(&job, patch);
  AMR_EACH_CELL(gaps, i, j, k) {
    if (job.marks[amr_box_index(job.frame, i, j, k)] & NEEDED) spread_gap(&job, i, j, k, patch);
  }
  return PetscFree3(job.values, job.signs, job.marks);
}
