// The operator on a grid. The loops run over a whole box and the ghost cells between its rows; what they leave in those
// is never used.
#include "numerics/multigrid/grid.h"

#include <math.h>

static PetscErrorCode set_fields(MgGrid *grid, const MgOperator *op, double step) {
  const MgLayout *layout = &grid->layout;
  MgStencil *stencil = &grid->stencil;
  AMR_SCOPED_LIST AMR_LIST(MgCoefficients) coefficients = {0};
  double behind[MG_MAX_ARMS] = {0}, ahead[MG_MAX_ARMS] = {0};
  if (!stencil->fields)
    PetscCall(PetscCalloc1((stencil->arms.count + layout->dimensions) * layout->size + 1, &stencil->fields));
  stencil->stiffness = 0;
  for (int b = layout->first; b < layout->end; b++) {
    const AmrBox box = layout->boxes[b];
    PetscCall(amr_list_reserve(&coefficients, amr_box_size(box, 0)));
    AMR_EACH_ROW(box, j, k) {
      const MgRow row = mg_grid_row(grid, box, j, k);
      double *fields = stencil->fields + mg_index(layout, b, box.lo[0], j, k);
      op->coefficients(op->context, &row, coefficients.items);
      for (int i = 0; i < row.count; i++) {
        const double total = mg_arms_weigh(&stencil->arms, &coefficients.items[i], grid->spacing, step, behind, ahead);
        stencil->stiffness = PetscMax(stencil->stiffness, total);
        for (int a = 0; a < stencil->arms.count; a++) fields[a * layout->size + i] = behind[a];
        for (int d = 0; d < layout->dimensions; d++) fields[(stencil->arms.count + d) * layout->size + i] = ahead[d];
      }
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &stencil->stiffness, 1, MPI_DOUBLE, MPI_MAX, grid->comm));
  return PETSC_SUCCESS;
}

// Every grid takes its shape from the middle of the domain.
PetscErrorCode mg_stencil_set(MgGrid *grid, const MgOperator *op, double step) {
  MgRow middle = mg_grid_row(grid, (AmrBox){{0}, {1}}, 0, 0);
  MgStencil *stencil = &grid->stencil;
  MgCoefficients c;
  for (int d = 0; d < 3; d++) middle.first[d] = grid->lower[d] + 0.5 * grid->extent.hi[d] * grid->spacing[d];
  op->coefficients(op->context, &middle, &c);
  stencil->arms = mg_arms_choose(grid->layout.dimensions, &c, grid->spacing, op->varies);
  stencil->stiffness = mg_arms_weigh(&stencil->arms, &c, grid->spacing, step, stencil->behind, stencil->ahead);
  return op->varies ? set_fields(grid, op, step) : PetscFree(stencil->fields);
}

// The stencil on one box.
typedef struct {
  int64_t first, end;
  ptrdiff_t offset[MG_MAX_ARMS];
  double behind[MG_MAX_ARMS], ahead[MG_MAX_ARMS], diagonal, bound;
  const double *behind_field[MG_MAX_ARMS], *ahead_field[MG_MAX_ARMS];
} Loop;

static Loop make_loop(const MgGrid *grid, int b) {
  const MgLayout *layout = &grid->layout;
  const MgStencil *stencil = &grid->stencil;
  const int dimensions = layout->dimensions;
  const AmrBox box = layout->boxes[b], frame = amr_box_grow(box, dimensions, 1);
  Loop loop = {mg_index(layout, b, box.lo[0], box.lo[1], box.lo[2]),
               mg_index(layout, b, box.hi[0], box.hi[1] - 1, box.hi[2] - 1), .diagonal = 1};
  for (int a = 0; a < stencil->arms.count; a++) {
    const int *reach = stencil->arms.reach[a];
    loop.offset[a] = reach[0] + reach[1] * amr_box_stride(frame, 1) + reach[2] * amr_box_stride(frame, 2);
    loop.behind[a] = stencil->behind[a], loop.ahead[a] = stencil->ahead[a];
    loop.diagonal += stencil->behind[a] + stencil->ahead[a];
    if (!stencil->fields) continue;
    loop.behind_field[a] = stencil->fields + a * layout->size;
    loop.ahead_field[a] = stencil->fields + (a < dimensions ? stencil->arms.count + a : a) * layout->size;
  }
  loop.bound = loop.diagonal + stencil->stiffness;
  return loop;
}

// b - (I - step L) x in one cell, and Gershgorin's bound on the spectrum there.
AMR_INLINE double defect(int arms, bool varies, const Loop *loop, const double *x, double b, int64_t i, double *bound) {
  double sum = b - (varies ? 1 : loop->diagonal) * x[i];
  *bound = varies ? 1 : loop->bound;
#pragma GCC unroll 6
  for (int a = 0; a < arms; a++) {
    const double before = x[i - loop->offset[a]], after = x[i + loop->offset[a]];
    if (varies) {
      const double behind = loop->behind_field[a][i], ahead = loop->ahead_field[a][i];
      sum += behind * (before - x[i]) + ahead * (after - x[i]);
      *bound += behind + fabs(behind) + ahead + fabs(ahead);
    } else {
      sum += loop->behind[a] * before;
      sum += loop->ahead[a] * after;
    }
  }
  return sum;
}

AMR_INLINE void residual_loop(int arms, bool varies, bool bounded, const Loop loop, const MgGrid *grid, const double *b,
                              double *norm) {
  const double *x = grid->x, *weight = grid->weight, *obstacle = grid->obstacle;
  double *restrict residual = grid->residual, *restrict least = grid->least, sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = loop.first; i < loop.end; i++) {
    double bound;
    const double raw = defect(arms, varies, &loop, x, b[i], i, &bound);
    double r = weight[i] > 0 ? raw : 0;
    residual[i] = r;
    if (bounded) { // what presses against the obstacle is no error
      const double room = obstacle[i] - x[i];
      least[i] = room;
      r = r > bound * room ? r : bound * room;
    }
    sum += weight[i] * fabs(r);
  }
  *norm += sum;
}

AMR_INLINE void sweep_loop(int arms, bool varies, bool bounded, const Loop loop, const MgGrid *grid,
                           double relaxation) {
  const double *e = grid->correction, *residual = grid->residual, *least = grid->least;
  const double scale = relaxation / loop.bound;
  double *restrict next = grid->spare;
#pragma omp simd
  for (int64_t i = loop.first; i < loop.end; i++) {
    double bound;
    const double r = defect(arms, varies, &loop, e, residual[i], i, &bound);
    const double value = e[i] + r * (varies ? relaxation / bound : scale);
    next[i] = bounded && value < least[i] ? least[i] : value;
  }
}

// Calls function(arms, varies, bounded, ...) with those three as constants.
#define FOR_ARMS(arms, function, ...)                                                                                  \
  switch (arms) {                                                                                                      \
  case 1: function(1, __VA_ARGS__); break;                                                                             \
  case 2: function(2, __VA_ARGS__); break;                                                                             \
  case 3: function(3, __VA_ARGS__); break;                                                                             \
  default: function(MG_MAX_ARMS, __VA_ARGS__);                                                                         \
  }
#define FOR_KIND(stencil, bounded, function, ...)                                                                      \
  switch (2 * ((stencil).fields != NULL) + (bounded)) {                                                                \
  case 0: FOR_ARMS((stencil).arms.count, function, false, false, __VA_ARGS__) break;                                   \
  case 1: FOR_ARMS((stencil).arms.count, function, false, true, __VA_ARGS__) break;                                    \
  case 2: FOR_ARMS((stencil).arms.count, function, true, false, __VA_ARGS__) break;                                    \
  default: FOR_ARMS((stencil).arms.count, function, true, true, __VA_ARGS__)                                           \
  }

double mg_stencil_residual(MgGrid *grid, const double *b, bool with_obstacle) {
  double norm = 0;
  for (int box = grid->layout.first; box < grid->layout.end; box++)
    FOR_KIND(grid->stencil, with_obstacle, residual_loop, make_loop(grid, box), grid, b, &norm)
  for (int d = 0; d < grid->layout.dimensions; d++) norm *= grid->spacing[d];
  return norm;
}

void mg_stencil_sweep(MgGrid *grid, double relaxation) {
  for (int box = grid->layout.first; box < grid->layout.end; box++)
    FOR_KIND(grid->stencil, grid->least != NULL, sweep_loop, make_loop(grid, box), grid, relaxation)
}
