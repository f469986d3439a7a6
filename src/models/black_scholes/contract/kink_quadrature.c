// Nested two-point Gauss rules, split at the kinks. Each rule's nodes wait in a queue until they make a batch.
#include "models/black_scholes/contract/kink_quadrature.h"

#include "numerics/approximation/quadrature.h"

#include <math.h>

enum { MOST_PANELS = 32, MOST_CUTS = MOST_PANELS + 1 + 4 * CUT_MAX_ROOTS };

// How well cuts are placed, in cells. A misplaced jump costs that error, but a misplaced kink only its square.
static const double jump_tolerance = 1e-8, kink_tolerance = 1e-3;

// A dual cell, or a plane or line in it, that is still to be integrated along the first axes.
typedef struct {
  const int *lowest;
  int panels;
  uint64_t cutters[3]; // the switches at whose roots each axis is cut
  double within[3], weight;
} Slice;

typedef struct {
  int count;
  double at[MOST_CUTS];
} Cuts;

typedef struct {
  const BsIntegrand *integrand;
  int dimensions;
  const AmrPatch *centres, *sums;
  AmrBox box;
  double node; // of the two-point rule on [-1, 1]
  int counts[3];
  Slice queues[3][CUT_LINES]; // by the last axis that is left
} Quadrature;

// An inner integral has a kink where the function's kink crosses an edge of the inner dual cell (Saye, SIAM J. Sci.
// Comput. 37 (2015) A993). The cuts include 0 and 1, and rise.
static void cut_slices(const Quadrature *work, int axis, Cuts *cuts) {
  const Slice *slices = work->queues[axis];
  CutLine lines[CUT_LINES];
  for (int s = 0; s < work->counts[axis]; s++) {
    const int panels = axis > 0 ? slices[s].panels : 1;
    cuts[s].count = panels + 1, cuts[s].at[0] = 0, cuts[s].at[panels] = 1;
    for (int p = 1; p < panels; p++) cuts[s].at[p] = (double)p / panels;
  }
  for (int edge = 0; edge < 1 << axis; edge++) {
    int count = 0;
    for (int s = 0; s < work->counts[axis]; s++) {
      if (!slices[s].cutters[axis]) continue;
      CutLine *line = &lines[count++];
      line->switches = slices[s].cutters[axis], line->count = &cuts[s].count, line->roots = cuts[s].at;
      for (int d = 0; d < 3; d++) line->start[d] = slices[s].lowest[d] + (edge >> d & 1) + slices[s].within[d];
    }
    cut_lines(&work->integrand->function, axis, 1, work->integrand->jumps ? jump_tolerance : kink_tolerance, count,
              lines);
  }
  for (Cuts *one = cuts; one < cuts + work->counts[axis]; one++)
    for (int c = 2; c < one->count; c++) {
      const double cut = one->at[c];
      int e = c;
      for (; e > 0 && cut < one->at[e - 1]; e--) one->at[e] = one->at[e - 1];
      one->at[e] = cut;
    }
}

// Visits the nodes x of the rule between some cuts, which each have the weight `half`.
#define EACH_NODE(work, cuts, ...)                                                                                     \
  for (int c_ = 0; c_ + 1 < (cuts).count; c_++) {                                                                      \
    const double half = ((cuts).at[c_ + 1] - (cuts).at[c_]) / 2;                                                       \
    for (int sign_ = -1; sign_ <= 1 && half > 1e-12; sign_ += 2) {                                                     \
      const double x = (cuts).at[c_] + half * (1 + sign_ * (work)->node);                                              \
      __VA_ARGS__                                                                                                      \
    }                                                                                                                  \
  }

// Adds the weights of four cells at x between the middle two centres: those of cubic interpolation, plus a 24th of
// their second derivatives to make means.
AMR_INLINE void add_kernel(double x, double factor, double *restrict weights) {
  static const double powers[4][4] = {{1.0 / 24, 11.0 / 12, 1.0 / 24, 0},
                                      {-3.0 / 8, -3.0 / 8, 7.0 / 8, -1.0 / 8},
                                      {0.5, -1, 0.5, 0},
                                      {-1.0 / 6, 0.5, -0.5, 1.0 / 6}};
#pragma omp simd
  for (int w = 0; w < 4; w++)
    weights[w] += factor * (powers[0][w] + x * (powers[1][w] + x * (powers[2][w] + x * powers[3][w])));
}

// The nodes of lines, and what each line has summed so far.
typedef struct {
  CutPoints points;
  int lines[CUT_BATCH];
  double x[CUT_BATCH], weights[CUT_BATCH];
  double ends[CUT_LINES][2], sums[CUT_LINES][4]; // `ends` of the interpolant
} Nodes;

static void sum_nodes(const CutFunction *function, Nodes *nodes) {
  double values[CUT_BATCH];
  function->trace(function->context, &nodes->points, values, NULL);
  for (int p = 0; p < nodes->points.count; p++) {
    const double x = nodes->x[p], *ends = nodes->ends[nodes->lines[p]];
    add_kernel(x, nodes->weights[p] * (values[p] - ends[0] - x * (ends[1] - ends[0])), nodes->sums[nodes->lines[p]]);
  }
  nodes->points.count = 0;
}

static void interpolate_ends(const Quadrature *work, const Slice *line, double ends[2]) {
  const double *f = amr_patch_at(work->centres, line->lowest[0], line->lowest[1], line->lowest[2]);
  const ptrdiff_t y = work->dimensions > 1 ? amr_box_stride(work->centres->box, 1) : 0;
  const ptrdiff_t z = work->dimensions > 2 ? amr_box_stride(work->centres->box, 2) : 0;
  for (int e = 0; e < 2; e++) {
    const double near = f[e] + line->within[1] * (f[e + y] - f[e]);
    const double far = f[e + z] + line->within[1] * (f[e + y + z] - f[e + z]);
    ends[e] = near + line->within[2] * (far - near);
  }
}

static void spread_line(const Quadrature *work, const Slice *line, const double *restrict sums) {
  const int *lowest = line->lowest;
  const AmrBox reach = {{lowest[0] - 1, lowest[1] - 1, lowest[2] - 1}, {lowest[0] + 3, lowest[1] + 3, lowest[2] + 3}};
  const AmrBox rows = amr_box_meet(reach, work->box);
  double across[3][4] = {{0}};
  for (int d = 1; d < 3; d++)
    if (d < work->dimensions)
      add_kernel(line->within[d], 1, across[d]);
    else
      across[d][1] = 1;
  AMR_EACH_ROW(rows, j, k) {
    const double weight = across[1][j - reach.lo[1]] * across[2][k - reach.lo[2]];
    double *restrict row = amr_patch_at(work->sums, reach.lo[0], j, k);
#pragma omp simd
    for (int w = 0; w < 4; w++) row[w] += weight * sums[w];
  }
}

static void integrate_lines(Quadrature *work) {
  Cuts cuts[CUT_LINES];
  Nodes nodes;
  cut_slices(work, 0, cuts);
  nodes.points.count = 0;
  memset(nodes.sums, 0, sizeof nodes.sums);
  for (int l = 0; l < work->counts[0]; l++) {
    const Slice *line = &work->queues[0][l];
    const double y = line->lowest[1] + line->within[1], z = line->lowest[2] + line->within[2];
    interpolate_ends(work, line, nodes.ends[l]);
    if (nodes.points.count + 2 * cuts[l].count > CUT_BATCH) sum_nodes(&work->integrand->function, &nodes);
    EACH_NODE(work, cuts[l], {
      const int p = nodes.points.count++;
      nodes.points.at[0][p] = line->lowest[0] + x, nodes.points.at[1][p] = y, nodes.points.at[2][p] = z;
      nodes.lines[p] = l, nodes.x[p] = x, nodes.weights[p] = half * line->weight;
    })
  }
  sum_nodes(&work->integrand->function, &nodes);
  for (int l = 0; l < work->counts[0]; l++) spread_line(work, &work->queues[0][l], nodes.sums[l]);
  work->counts[0] = 0;
}

typedef void Stage(Quadrature *work);

// Replaces the slices of one queue by their nodes in the next.
static void pass_on(Quadrature *work, int axis, Stage *next) {
  Cuts cuts[CUT_LINES];
  cut_slices(work, axis, cuts);
  for (int s = 0; s < work->counts[axis]; s++)
    EACH_NODE(work, cuts[s], {
      Slice *slice = &work->queues[axis - 1][work->counts[axis - 1]++];
      *slice = work->queues[axis][s];
      slice->within[axis] = x, slice->weight *= half;
      if (work->counts[axis - 1] == CUT_LINES) next(work);
    })
  work->counts[axis] = 0;
}

static void integrate_planes(Quadrature *work) { pass_on(work, 1, integrate_lines); }
static void integrate_cubes(Quadrature *work) { pass_on(work, 2, integrate_planes); }

// A kink that crosses the lines of an inner axis steeply leaves the sum over a line's dual cells smooth, so the outer
// axes need no cut for it. Where that begins or ceases to hold, a little error is left; the time saved is worth that
// only in 3-D.
static void drop_outer_cuts(const CutFunction *function, int count, const BsDualCell *duals, Slice *cubes) {
  double switches[function->switches][CUT_BATCH], values[CUT_BATCH];
  CutPoints points;
  points.count = 4 * count;
  for (int d = 0; d < 3; d++)
    for (int g = 0; g < count; g++)
      for (int p = 0; p < 4; p++) points.at[d][4 * g + p] = duals[g].lowest[d] + (p == d + 1);
  function->trace(function->context, &points, values, switches);
  for (ptrdiff_t g = 0; g < count; g++) {
    cubes[g].cutters[1] = cubes[g].cutters[2] = 0;
    for (int s = 0; s < function->switches; s++) {
      const uint64_t bit = duals[g].changed & (uint64_t)1 << s;
      if (!bit) continue;
      const double *at = switches[s] + 4 * g, x = fabs(at[1] - *at), y = fabs(at[2] - *at), z = fabs(at[3] - *at);
      const double steep = 0.3 * PetscMax(x, PetscMax(y, z));
      if (!(x > steep)) cubes[g].cutters[1] |= bit;
      if (!(x > steep || y > steep)) cubes[g].cutters[2] |= bit;
    }
  }
}

// Where two kinks meet within a dual cell, the outer integrals have a kink that no edge shows. Panels make it harmless.
static int count_panels(const Quadrature *work, const BsDualCell *dual) {
  if (!dual->crowded) return 1;
  if (work->integrand->jumps) return work->dimensions == 2 ? MOST_PANELS : 4;
  return work->dimensions == 2 ? 2 : 1;
}

void bs_integrate_kinks(const BsIntegrand *integrand, int dimensions, int64_t count, const BsDualCell *duals,
                        const AmrPatch *centres, AmrBox box, const AmrPatch *sums) {
  static Stage *const stages[] = {integrate_lines, integrate_planes, integrate_cubes};
  const uint64_t all = cut_all_switches(integrand->function.switches);
  Quadrature work = {integrand, dimensions, centres, sums, box, 2 * gauss_rule(2)->offsets[1]};
  for (int64_t first = 0; first < count; first += CUT_BATCH / 4) {
    const int batch = work.counts[dimensions - 1] = (int)PetscMin(count - first, CUT_BATCH / 4);
    Slice *slices = work.queues[dimensions - 1];
    for (int g = 0; g < batch; g++)
      slices[g] =
          (Slice){duals[first + g].lowest, count_panels(&work, &duals[first + g]), {all, all, all}, .weight = 1};
    if (dimensions == 3 && !integrand->jumps) drop_outer_cuts(&integrand->function, batch, duals + first, slices);
    stages[dimensions - 1](&work);
  }
  for (int axis = dimensions - 2; axis >= 0 && axis < 2; axis--) stages[axis](&work);
}
