// A product of axes, with values at the cells' corners. Each rank owns a run of planes across the last axis (of lines
// in 2-D, of points in 1-D), or none. So the global order is the natural one on any number of ranks.
#pragma once

#include "base/comm.h"
#include "base/scoped.h"
#include "models/diffusion/box/plan/plan.h"

enum { HALO = 3, MAX_TAPS = 8 };

// On a periodic axis an index may lie beyond either end.
typedef struct {
  int cells, nodes;
  bool periodic;
  int segments, starts[MAX_SEGMENTS + 1]; // the nodes that no stencil or coarsening may pass over
  double *x, *h;                          // the cells' ends and widths
} DiffusionAxis;

// NOLINTNEXTLINE(clang-analyzer-core.*): an axis has cells
static inline int wrap(int index, int period) { return (index % period + period) % period; }

PetscErrorCode diffusion_axis_create(const DiffusionAxisPlan *plan, DiffusionAxis *axis);
double diffusion_width(const DiffusionAxis *axis, int cell); // 0 beyond a boundary
double diffusion_volume(const DiffusionAxis *axis, int node);
bool diffusion_breaks_at(const DiffusionAxis *axis, int node);
// Up to `most` nodes round a cell, within its segment. Returns their number.
int diffusion_axis_stencil(const DiffusionAxis *axis, int cell, int most, int *first);
// The weights of such nodes that interpolate at x.
int diffusion_axis_interpolate(const DiffusionAxis *axis, double x, int most, int *first, double weights[MAX_TAPS]);

typedef struct {
  int from, to;
} DiffusionRange;

typedef struct {
  MPI_Comm comm;
  int dimensions, last;
  DiffusionAxis axes[3];
  int n[3];            // nodes, 1 on an axis that is not there
  ptrdiff_t stride[3]; // between nodes
  ptrdiff_t plane;     // nodes in a plane
  DiffusionRange own;
  int batch; // planes to work on at a time, so that they stay in the cache
  PetscLayout layout;
  MPI_Datatype plane_type;
  PetscSF halo;
} DiffusionGrid;

// Completes a grid that has its comm, dimensions and axes. `planes` is this rank's share, or PETSC_DECIDE.
PetscErrorCode diffusion_grid_set_up(DiffusionGrid *grid, PetscInt planes);
void diffusion_grid_destroy(DiffusionGrid *grid);
// Its own planes and up to `depth` on either side, as far as there are any.
DiffusionRange diffusion_reach(const DiffusionGrid *grid, int depth);
static inline size_t grid_size(const DiffusionGrid *grid, DiffusionRange range) {
  return (size_t)(range.to - range.from) * grid->plane;
}
// The nodes along an axis that lie in some planes.
static inline DiffusionRange nodes_along(const DiffusionGrid *grid, DiffusionRange planes, int axis) {
  return axis == grid->last ? planes : (DiffusionRange){0, grid->n[axis]};
}
static inline DiffusionRange range_within(DiffusionRange a, DiffusionRange b) {
  const int from = PetscMax(a.from, b.from);
  return (DiffusionRange){from, PetscMax(from, PetscMin(a.to, b.to))};
}

// One species on consecutive planes, from `first`.
typedef struct {
  double *values;
  int first;
} DiffusionField;

static inline void scoped_DiffusionField(DiffusionField *field) { (void)PetscFree(field->values); }
static inline double *field_at(const DiffusionGrid *grid, DiffusionField field, int plane) {
  return field.values + (plane - field.first) * grid->plane;
}
static inline double *field_own(const DiffusionGrid *grid, DiffusionField field) {
  return field_at(grid, field, grid->own.from);
}

// Zeros on its own planes and HALO more on either side. Free the values with PetscFree.
PetscErrorCode diffusion_field_create(const DiffusionGrid *grid, DiffusionField *field);
PetscErrorCode diffusion_fill_halo(const DiffusionGrid *grid, DiffusionField field);
// To and from one species of a vector that has `count` of them.
PetscErrorCode diffusion_unpack(const DiffusionGrid *grid, Vec vector, int species, int count, DiffusionField field);
PetscErrorCode diffusion_pack(const DiffusionGrid *grid, DiffusionField field, int species, int count, Vec vector);

// A star forest that fetches any planes, and its use on the values of own planes.
PetscErrorCode diffusion_fetcher(const DiffusionGrid *grid, DiffusionRange wanted, PetscSF *fetcher);
PetscErrorCode diffusion_fetch(const DiffusionGrid *grid, PetscSF fetcher, const double *own, double *wanted);

// The nodes of one side among some planes: `blocks` runs of `length` nodes, `pitch` apart.
typedef struct {
  ptrdiff_t first, blocks, length, pitch;
} DiffusionSide;

DiffusionSide diffusion_side(const DiffusionGrid *grid, DiffusionRange planes, int axis, int high);

// A few planes that move along the last axis.
typedef struct {
  DiffusionField field;
  int end, capacity;
} DiffusionWindow;

PetscErrorCode diffusion_window_create(const DiffusionGrid *grid, DiffusionWindow *window);
static inline void window_start(DiffusionWindow *window, int plane) { window->field.first = window->end = plane; }
// Makes room for the planes up to `to`, at most a batch and four more. It keeps the last `kept` of those it holds.
void diffusion_window_extend(const DiffusionGrid *grid, DiffusionWindow *window, int kept, int to);
