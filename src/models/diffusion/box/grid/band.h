// Banded matrices that act along one axis of an array. Stencils, masses, interpolation and the transfers of the
// multigrid are all products of these.
#pragma once

#include "models/diffusion/box/grid/grid.h"

// Rows that differ only by a shift: output `out + j out_step` is the sum of weight[m] input[in + j in_step +
// offset[m]].
typedef struct {
  int out, in, count, out_step, in_step;
  int taps, offset[MAX_TAPS];
  double weight[MAX_TAPS];
} DiffusionRows;

typedef struct {
  int count, capacity;
  DiffusionRows *rows; // free with PetscFree
} DiffusionBand;

// Start a row as {out, in}, with `in` any input near it.
void diffusion_row_add(DiffusionRows *row, int input, double weight);
// Rows come in rising order. `period` wraps the inputs, unless it is 0.
PetscErrorCode diffusion_band_append(DiffusionBand *band, DiffusionRows row, int period);
// The inputs that it reads.
DiffusionRange diffusion_band_reach(const DiffusionBand *band);
// The period that bands along an axis need: the last axis has a halo instead.
static inline int band_period(const DiffusionGrid *grid, int axis) {
  return axis < grid->last && grid->axes[axis].periodic ? grid->n[axis] : 0;
}

// Arrays [outer][rows][inner], of which `in` and `out` point to the rows `in_first` and `rows.from`.
typedef struct {
  const double *in;
  double *out;
  ptrdiff_t inner, outer, in_rows;
  DiffusionRange rows;
  int in_first;
  bool add;
  double factor;
  const double *weights[MAX_TAPS]; // if there are any: for each tap, weights laid out as `out`, in place of the band's
} DiffusionSweep;

void diffusion_band_apply(const DiffusionBand *band, const DiffusionSweep *sweep);
// The sweep along any axis of a grid that fills these planes of `out`.
DiffusionSweep diffusion_sweep_along(const DiffusionGrid *grid, int axis, DiffusionRange planes, DiffusionField in,
                                     double *out, bool add);

// A band for each axis, from one shape to another.
typedef struct {
  int dimensions, in[3], out[3];
  DiffusionBand bands[3];
} DiffusionTransfer;

// The size of each scratch array for that many planes of output.
size_t diffusion_transfer_scratch(const DiffusionTransfer *transfer, int planes);
void diffusion_transfer_apply(const DiffusionTransfer *transfer, DiffusionField in, DiffusionRange planes, double *out,
                              bool add, double *const scratch[2]);
void diffusion_transfer_destroy(DiffusionTransfer *transfer);
