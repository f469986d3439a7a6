// Keeps the points whose details matter, and a zone around them that no wave leaves in a step.
#include "models/hyperbolic/schemes/collocation/points.h"

#include <math.h>
#include <petscdmshell.h>

PetscErrorCode hyp_points_adopt_marks(HypPoints *points) {
  const int width = points->grid->equation->width;
  DyadicGrid *grid = &points->grids[points->dyadic == points->grids];
  SCOPED(DM) dm = NULL;
  PetscCall(dyadic_grid_set(grid, &points->line, &points->marks));
  PetscCheck((int64_t)grid->count * width <= PETSC_MAX_INT / 2, points->line.comm, PETSC_ERR_MEM,
             "The grid would grow to %d points, more than can be indexed; start again with fewer mesh.cells",
             grid->count);
  points->dyadic = grid;
  points->planned = false;
  PetscCall(amr_list_reserve(&points->values, dyadic_owned(grid) * width));
  PetscCall(VecDestroy(&points->state));
  PetscCall(VecCreateMPIWithArray(points->line.comm, width, dyadic_owned(grid) * width, grid->count * width,
                                  points->values.items, &points->state));
  PetscCall(DMShellCreate(points->line.comm, &dm));
  return VecSetDM(points->state, dm);
}

// As a share of its size: an empirical floor that keeps the rounding of a nearly constant variable from being refined.
static const double LEAST_DETAIL = 1e-12;

// The sizes that the finite volumes use.
static void find_sizes(const HypPoints *points, int n, HypRows primitive, HypRows sizes) {
  const HypEquation *equation = points->grid->equation;
  const double threshold = points->grid->threshold;
  if (equation->system->flow) equation->system->scales(equation, n, primitive, sizes);
  for (int k = hyp_flow_width(equation); k < equation->width; k++) {
    const double size = hyp_max(points->most[k] - points->least[k], LEAST_DETAIL * fabs(points->most[k]) / threshold);
    for (int i = 0; i < n; i++) hyp_row(sizes, k)[i] = size;
  }
}

static PetscErrorCode mark_zone(HypPoints *points, int point) {
  const int level = dyadic_level(&points->line, point), k = dyadic_number(point);
  PetscCall(dyadic_mark(&points->line, &points->marks, level, k - 1, k + 2));
  return dyadic_mark(&points->line, &points->marks, level + 1, 2 * k - 1, 2 * k + 3);
}

// A detail is judged by what it does to the primitive variables: in a fast flow, the energy hides the pressure.
PetscErrorCode hyp_points_mark_details(HypPoints *points, int n, const int *where, const double *values,
                                       const double *details) {
  const HypEquation *equation = points->grid->equation;
  const double threshold = points->grid->threshold;
  double moved[HYP_BATCH_REALS], before[HYP_BATCH_REALS], after[HYP_BATCH_REALS], sizes[HYP_BATCH_REALS];
  memset(sizes, 0, (size_t)equation->width * HYP_BATCH * sizeof *sizes);
  for (int i = 0; i < n * equation->width; i++) moved[i] = values[i] + details[i];
  equation->system->to_primitive(equation, n, values, (HypRows){before, HYP_BATCH});
  equation->system->to_primitive(equation, n, moved, (HypRows){after, HYP_BATCH});
  find_sizes(points, n, (HypRows){before, HYP_BATCH}, (HypRows){sizes, HYP_BATCH});
  for (int i = 0; i < n; i++) {
    bool small = true;
    for (int j = i; j < equation->width * HYP_BATCH; j += HYP_BATCH)
      small &= fabs(after[j] - before[j]) <= threshold * sizes[j];
    if (!small && dyadic_level(&points->line, where[i]) > 0) PetscCall(mark_zone(points, where[i]));
  }
  return PETSC_SUCCESS;
}

// A wall or a given state can start a shock where there was no detail.
PetscErrorCode hyp_points_complete_marks(HypPoints *points) {
  for (int side = 0; side < 2; side++) {
    const HypBoundaryKind kind = points->grid->settings->boundaries[side].kind;
    const int first = side ? points->line.cells / 2 - 2 : 0;
    if (kind == BOUNDARY_WALL || kind == BOUNDARY_GIVEN)
      PetscCall(dyadic_mark(&points->line, &points->marks, points->line.levels - 1, first, first + 2));
  }
  return dyadic_complete(&points->line, &points->marks);
}

PetscErrorCode hyp_points_mark(HypPoints *points) {
  const DyadicGrid *grid = points->dyadic;
  const ptrdiff_t width = points->grid->equation->width;
  int where[HYP_BATCH];
  if (!points->planned) PetscCall(dyadic_lifting_plan(&points->lifting, grid, (int)width));
  PetscCall(dyadic_lifting_forward(&points->lifting, points->values.items));
  const double *details = points->lifting.reader.values.items;
  for (int first = 0; first < dyadic_owned(grid); first += HYP_BATCH) {
    const int n = PetscMin(dyadic_owned(grid) - first, HYP_BATCH);
    for (int i = 0; i < n; i++) where[i] = dyadic_point(grid, grid->first + first + i);
    PetscCall(hyp_points_mark_details(points, n, where, points->values.items + first * width, details + first * width));
  }
  return hyp_points_complete_marks(points);
}

// Reads an array of the old grid at this rank's points of the new one. New points are interpolated, or else zero.
static PetscErrorCode carry_over(HypPoints *points, const DyadicGrid *old, const double *from, bool interpolate,
                                 double *to) {
  const HypEquation *equation = points->grid->equation;
  const DyadicGrid *grid = points->dyadic;
  const ptrdiff_t width = equation->width;
  PetscCall(amr_list_reserve(&points->slots, dyadic_owned(grid)));
  int *slots = points->slots.items;
  PetscCall(dyadic_reader_start(&points->reader, old, equation->width));
  for (int i = 0; i < dyadic_owned(grid); i++) {
    const int point = dyadic_point(grid, grid->first + i);
    slots[i] = -1;
    if (interpolate || dyadic_ordinal(old, point) >= 0)
      PetscCall(dyadic_reader_want(&points->reader, point, &slots[i]));
  }
  PetscCall(dyadic_reader_commit(&points->reader));
  PetscCall(dyadic_reader_fetch(&points->reader, from));
  dyadic_reader_interpolate(&points->reader, hyp_points_physical, equation);
  for (int i = 0; i < dyadic_owned(grid); i++)
    for (int c = 0; c < width; c++)
      to[i * width + c] = slots[i] < 0 ? 0 : points->reader.values.items[slots[i] * width + c];
  return PETSC_SUCCESS;
}

// The lifting holds the old grid's coefficients. If their inverse is not physical, the old values are kept instead.
static PetscErrorCode move_to_marks(HypPoints *points, int64_t *fallbacks) {
  const HypEquation *equation = points->grid->equation;
  const DyadicGrid *old = points->dyadic;
  const AmrBuffer values = points->values;
  points->values = points->stage, points->stage = values;
  PetscCall(hyp_points_adopt_marks(points));
  const int owned = dyadic_owned(points->dyadic);
  PetscCall(carry_over(points, old, points->lifting.reader.values.items, false, points->values.items));
  PetscCall(dyadic_lifting_plan(&points->lifting, points->dyadic, equation->width));
  PetscCall(dyadic_lifting_inverse(&points->lifting, points->values.items));
  PetscCall(PetscArraycpy(points->values.items, points->lifting.reader.values.items, owned * equation->width));
  int physical = equation->system->physical(equation, owned, points->values.items);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &physical, 1, MPI_INT, MPI_MIN, points->line.comm));
  if (!physical) PetscCall(carry_over(points, old, values.items, true, points->values.items));
  *fallbacks += !physical;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_points_adapt(HypPoints *points, int64_t *fallbacks) {
  if (hyp_points_adaptive(points)) {
    points->marks.count = 0;
    PetscCall(hyp_points_mark(points));
    if (!dyadic_grid_matches(points->dyadic, &points->marks)) PetscCall(move_to_marks(points, fallbacks));
  }
  if (!points->planned) PetscCall(hyp_stencils_plan(&points->stencils, points->dyadic));
  points->planned = true;
  return PETSC_SUCCESS;
}
