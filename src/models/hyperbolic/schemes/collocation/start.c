// The first grid, from a scan of the initial data that never holds more than a batch of it.
#include "models/hyperbolic/schemes/collocation/points.h"

#include <math.h>

// The mean of the values just left and just right of each point, so that a jump on a point stays where it is.
static void sample(HypPoints *points, int n, const int *where, double *values) {
  const HypEquation *equation = points->grid->equation;
  const DyadicLine *line = &points->line;
  const double nudge = 1e-6 * hyp_line_spacing(points->grid), zero = 0;
  double positions[HYP_BATCH], primitive[HYP_BATCH_REALS], other[HYP_BATCH_REALS];
  const HypSites sites = {{{positions, 1}, {&zero, 0}, {&zero, 0}, {&zero, 0}}};
  for (int sign = -1; sign <= 1; sign += 2) {
    for (int i = 0; i < n; i++) {
      const int point = dyadic_wrap(line, where[i]);
      const bool leaves = point == (sign < 0 ? 0 : line->cells);
      positions[i] = leaves && line->periodic
                         ? hyp_line_position(points->grid, line->cells) - nudge
                         : hyp_line_position(points->grid, point) + (leaves ? -sign : sign) * nudge;
    }
    hyp_evaluate_state(equation, &points->grid->settings->initial, n, &sites, (HypRows){primitive, HYP_BATCH},
                       &points->fault);
    equation->system->to_conserved(equation, n, (HypRows){primitive, HYP_BATCH}, sign < 0 ? values : other);
  }
  for (int i = 0; i < n * equation->width; i++) values[i] = 0.5 * (values[i] + other[i]);
}

static PetscErrorCode find_ranges(HypPoints *points) {
  const HypEquation *equation = points->grid->equation;
  double values[HYP_BATCH_REALS], primitive[HYP_BATCH_REALS];
  int where[HYP_BATCH];
  for (int k = 0; k < equation->width; k++) points->least[k] = INFINITY, points->most[k] = -INFINITY;
  const CommShare own = comm_share(points->line.comm, points->line.cells + 1);
  for (int first = (int)own.first; first < own.end; first += HYP_BATCH) {
    const int n = (int)PetscMin(own.end - first, HYP_BATCH);
    for (int i = 0; i < n; i++) where[i] = first + i;
    sample(points, n, where, values);
    equation->system->to_primitive(equation, n, values, (HypRows){primitive, HYP_BATCH});
    for (int k = 0; k < equation->width; k++)
      for (int i = 0; i < n; i++) {
        points->least[k] = hyp_min(primitive[k * HYP_BATCH + i], points->least[k]);
        points->most[k] = hyp_max(primitive[k * HYP_BATCH + i], points->most[k]);
      }
  }
  PetscCall(fault_raise(points->line.comm, &points->fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, points->least, equation->width, MPI_DOUBLE, MPI_MIN, points->line.comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, points->most, equation->width, MPI_DOUBLE, MPI_MAX, points->line.comm));
  return PETSC_SUCCESS;
}

// The details of n points of a level from `first` on, without the lifting.
static PetscErrorCode scan_batch(HypPoints *points, int level, int first, int n) {
  const DyadicLine *line = &points->line;
  const int stride = dyadic_stride(line, level), width = points->grid->equation->width;
  const int base = dyadic_first_parent(line, level, first);
  const int count = dyadic_first_parent(line, level, first + n - 1) + 4 - base;
  double parents[HYP_BATCH_REALS], values[HYP_BATCH_REALS], details[HYP_BATCH_REALS];
  int where[HYP_BATCH] = {0};
  for (int i = 0; i < count; i++) where[i] = 2 * (base + i) * stride;
  sample(points, count, where, parents);
  for (int i = 0; i < n; i++) where[i] = (2 * (first + i) + 1) * stride;
  sample(points, n, where, values);
  for (int i = 0; i < n; i++) {
    const int p = dyadic_first_parent(line, level, first + i) - base;
    const DyadicFamily family = {i, {p, p + 1, p + 2, p + 3}, first + i - base - p};
    for (int c = 0; c < width; c++)
      details[i * width + c] = 0.5 * (values[i * width + c] - dyadic_predict(&family, parents + c, width));
  }
  return hyp_points_mark_details(points, n, where, values, details);
}

static PetscErrorCode scan_level(HypPoints *points, int level) {
  enum { MOST = HYP_BATCH - 3 }; // which leaves room for the parents
  const CommShare own = comm_share(points->line.comm, points->line.cells / dyadic_stride(&points->line, level - 1));
  if (!hyp_points_adaptive(points))
    return dyadic_mark(&points->line, &points->marks, level, (int)own.first, (int)own.end);
  for (int first = (int)own.first; first < own.end; first += MOST)
    PetscCall(scan_batch(points, level, first, (int)PetscMin(own.end - first, MOST)));
  return PETSC_SUCCESS;
}

static void sample_grid(HypPoints *points) {
  const DyadicGrid *grid = points->dyadic;
  int where[HYP_BATCH];
  for (int first = 0; first < dyadic_owned(grid); first += HYP_BATCH) {
    const int n = PetscMin(dyadic_owned(grid) - first, HYP_BATCH);
    for (int i = 0; i < n; i++) where[i] = dyadic_point(grid, grid->first + first + i);
    sample(points, n, where, points->values.items + first * points->grid->equation->width);
  }
}

PetscErrorCode hyp_points_start(HypPoints *points) {
  PetscCall(find_ranges(points));
  for (int level = 1; level < points->line.levels; level++) PetscCall(scan_level(points, level));
  PetscCall(hyp_points_complete_marks(points));
  // Lifting spreads a jump over more details than the scan saw, and the transform takes a missing detail for zero.
  do {
    PetscCall(hyp_points_adopt_marks(points));
    sample_grid(points);
    if (hyp_points_adaptive(points)) PetscCall(hyp_points_mark(points));
  } while (!dyadic_grid_matches(points->dyadic, &points->marks));
  return PETSC_SUCCESS;
}
