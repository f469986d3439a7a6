// A product of axes, with values at the cells' corners. Each rank owns a run of planes across the last axis (of lines
// in 2-D, of points in 1-D), or none. So the global order is the natural one on any number of ranks.
#pragma once

#include "models/diffusion/settings.h"

#include <petscsf.h>

enum { HALO = 3, MAX_TAPS = 8 };

// On a periodic axis an index may lie beyond either end.
typedef struct {
  int cells, nodes;
  bool periodic;
  int segments, starts[MAX_SEGMENTS + 1]; // the nodes that no stencil or coarsening may pass over
  double *x, *h;                          // the cells' ends and widths
} Axis;

// NOLINTNEXTLINE(clang-analyzer-core.*): an axis has cells
static inline int wrap(int index, int period) { return (index % period + period) % period; }

int64_t diffusion_planned_cells(const AxisPlan *plan, double scale);
// With `scale` times the plan's cells, rounded up in each segment.
PetscErrorCode diffusion_axis_create(const AxisPlan *plan, double scale, Axis *axis);
void diffusion_axis_destroy(Axis *axis);
double diffusion_width(const Axis *axis, int cell); // 0 beyond a boundary
double diffusion_volume(const Axis *axis, int node);
bool diffusion_breaks_at(const Axis *axis, int node);
// Up to `most` nodes round a cell, within its segment. Returns their number.
int diffusion_axis_stencil(const Axis *axis, int cell, int most, int *first);
// The weights of such nodes that interpolate at x.
int diffusion_axis_interpolate(const Axis *axis, double x, int most, int *first, double weights[MAX_TAPS]);

typedef struct {
  int from, to;
} Range;

typedef struct {
  MPI_Comm comm;
  int dimensions, last;
  Axis axes[3];
  int n[3];            // nodes, 1 on an axis that is not there
  ptrdiff_t stride[3]; // between nodes
  ptrdiff_t plane;     // nodes in a plane
  Range own;
  int batch; // planes to work on at a time, so that they stay in the cache
  PetscLayout layout;
  MPI_Datatype plane_type;
  PetscSF halo;
} Grid;

// Completes a grid that has its comm, dimensions and axes. `planes` is this rank's share, or PETSC_DECIDE.
PetscErrorCode diffusion_grid_set_up(Grid *grid, PetscInt planes);
void diffusion_grid_destroy(Grid *grid);
// Its own planes and up to `depth` on either side, as far as there are any.
Range diffusion_reach(const Grid *grid, int depth);
static inline size_t grid_size(const Grid *grid, Range range) { return (size_t)(range.to - range.from) * grid->plane; }
static inline Range range_within(Range a, Range b) {
  const int from = PetscMax(a.from, b.from);
  return (Range){from, PetscMax(from, PetscMin(a.to, b.to))};
}

// One species on consecutive planes, from `first`.
typedef struct {
  double *values;
  int first;
} Field;

static inline double *field_at(const Grid *grid, Field field, int plane) {
  return field.values + (plane - field.first) * grid->plane;
}
static inline double *field_own(const Grid *grid, Field field) { return field_at(grid, field, grid->own.from); }

// Zeros on its own planes and HALO more on either side. Free the values with PetscFree.
PetscErrorCode diffusion_field_create(const Grid *grid, Field *field);
PetscErrorCode diffusion_fill_halo(const Grid *grid, Field field);
// To and from one species of an array of own nodes.
void diffusion_unpack(const Grid *grid, const double *packed, int species, int count, Field field);
void diffusion_pack(const Grid *grid, Field field, int species, int count, double *packed);

// A star forest that fetches any planes, and its use on the values of own planes.
PetscErrorCode diffusion_fetcher(const Grid *grid, Range wanted, PetscSF *fetcher);
PetscErrorCode diffusion_fetch(const Grid *grid, PetscSF fetcher, const double *own, double *wanted);

// The nodes of one side among some planes: `blocks` runs of `length` nodes, `pitch` apart.
typedef struct {
  ptrdiff_t first, blocks, length, pitch;
} Side;

Side diffusion_side(const Grid *grid, Range planes, int axis, int high);
// Nodes are `stride` apart in `values`.
void diffusion_side_clear(Side side, int stride, double *values);

// A few planes that move along the last axis.
typedef struct {
  Field field;
  int end, capacity;
} Window;

PetscErrorCode diffusion_window_create(const Grid *grid, Window *window);
static inline void window_start(Window *window, int plane) { window->field.first = window->end = plane; }
// Makes room for the planes up to `to`, at most a batch and four more. It keeps the last `kept` of those it holds.
void diffusion_window_extend(const Grid *grid, Window *window, int kept, int to);
