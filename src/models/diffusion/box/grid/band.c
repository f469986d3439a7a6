#include "models/diffusion/box/grid/band.h"

void diffusion_row_add(DiffusionRows *row, int input, double weight) {
  int m = 0;
  while (m < row->taps && row->offset[m] != input - row->in) m++;
  if (m == row->taps) row->offset[row->taps++] = input - row->in;
  row->weight[m] += weight;
}

static bool extend(DiffusionRows *rows, const DiffusionRows *row) {
  if (rows->taps != row->taps || memcmp(rows->offset, row->offset, sizeof row->offset) != 0) return false;
  for (int m = 0; m < row->taps; m++)
    if (rows->weight[m] != row->weight[m]) return false;
  if (rows->count == 1 && row->out - rows->out <= 2) {
    rows->out_step = row->out - rows->out;
    rows->in_step = row->in - rows->in;
  }
  if (row->out != rows->out + rows->count * rows->out_step || row->in != rows->in + rows->count * rows->in_step)
    return false;
  rows->count++;
  return true;
}

PetscErrorCode diffusion_band_append(DiffusionBand *band, DiffusionRows row, int period) {
  for (int m = 0; period && m < row.taps; m++) row.offset[m] = wrap(row.in + row.offset[m], period) - row.in;
  // Interpolation has two kinds of row in turn.
  for (int back = 1; back <= PetscMin(2, band->count); back++)
    if (extend(&band->rows[band->count - back], &row)) return PETSC_SUCCESS;
  if (band->count == band->capacity) {
    band->capacity = 2 * band->capacity + 8;
    PetscCall(PetscRealloc(band->capacity * sizeof row, &band->rows));
  }
  row.count = row.out_step = row.in_step = 1;
  band->rows[band->count++] = row;
  return PETSC_SUCCESS;
}

DiffusionRange diffusion_band_reach(const DiffusionBand *band) {
  DiffusionRange reach = {INT_MAX, INT_MIN};
  for (const DiffusionRows *rows = band->rows; rows < band->rows + band->count; rows++)
    for (int m = 0; m < rows->taps; m++) {
      reach.from = PetscMin(reach.from, rows->in + rows->offset[m]);
      reach.to = PetscMax(reach.to, rows->in + (rows->count - 1) * rows->in_step + rows->offset[m] + 1);
    }
  return reach.from < reach.to ? reach : (DiffusionRange){0, 0};
}

// Equally spaced runs of outputs, in elements. The inputs of a run start at `in` plus each offset.
typedef struct {
  ptrdiff_t in, out, length, runs, in_pitch, out_pitch;
} Loop;

// Inlined with constant taps and steps, so that each case is a plain loop that vectorises.
static inline __attribute__((always_inline)) void combine(const DiffusionRows *rows, const DiffusionSweep *sweep,
                                                          Loop loop, int taps, int in_step, int out_step) {
  double weight[MAX_TAPS];
  ptrdiff_t offset[MAX_TAPS];
  for (int m = 0; m < taps; m++) {
    weight[m] = sweep->factor * rows->weight[m];
    offset[m] = rows->offset[m] * sweep->inner;
  }
  const bool add = sweep->add;
  for (ptrdiff_t run = 0; run < loop.runs; run++) {
    const double *restrict in = sweep->in + loop.in + run * loop.in_pitch;
    double *restrict out = sweep->out + loop.out + run * loop.out_pitch;
    for (ptrdiff_t i = 0; i < loop.length; i++) {
      double sum = add ? out[i * out_step] : 0;
      for (int m = 0; m < taps; m++) sum += weight[m] * in[i * in_step + offset[m]];
      out[i * out_step] = sum;
    }
  }
}

static inline __attribute__((always_inline)) void combine_varying(const DiffusionRows *rows,
                                                                  const DiffusionSweep *sweep, Loop loop, int taps) {
  ptrdiff_t offset[4];
  for (int m = 0; m < taps; m++) offset[m] = rows->offset[m] * sweep->inner;
  for (ptrdiff_t run = 0; run < loop.runs; run++) {
    const ptrdiff_t first = loop.out + run * loop.out_pitch;
    const double *restrict in = sweep->in + loop.in + run * loop.in_pitch, *weights[4];
    double *restrict out = sweep->out + first;
    for (int m = 0; m < taps; m++) weights[m] = sweep->weights[m] + first;
#pragma omp simd
    for (ptrdiff_t i = 0; i < loop.length; i++) {
      double sum = 0;
      // NOLINTNEXTLINE(clang-analyzer-core.*): a band that varies has weights
      for (int m = 0; m < taps; m++) sum += weights[m][i] * in[i + offset[m]];
      out[i] = sum;
    }
  }
}

static void run_contiguous(const DiffusionRows *rows, const DiffusionSweep *sweep, Loop loop) {
  switch (sweep->weights[0] ? -rows->taps : rows->taps) {
  case -2: combine_varying(rows, sweep, loop, 2); break;
  case -4: combine_varying(rows, sweep, loop, 4); break;
  case 1: combine(rows, sweep, loop, 1, 1, 1); break;
  case 2: combine(rows, sweep, loop, 2, 1, 1); break;
  case 3: combine(rows, sweep, loop, 3, 1, 1); break;
  case 5: combine(rows, sweep, loop, 5, 1, 1); break;
  case MAX_TAPS: combine(rows, sweep, loop, MAX_TAPS, 1, 1); break;
  default: combine(rows, sweep, loop, rows->taps, 1, 1); break;
  }
}

static void run_strided(const DiffusionRows *rows, const DiffusionSweep *sweep, Loop loop) {
  const bool spreads = rows->in_step == 1 && rows->out_step == 2;
  if (spreads && rows->taps == 1)
    combine(rows, sweep, loop, 1, 1, 2);
  else if (spreads && rows->taps == 2)
    combine(rows, sweep, loop, 2, 1, 2);
  else if (spreads && rows->taps == MAX_TAPS)
    combine(rows, sweep, loop, MAX_TAPS, 1, 2);
  else if (rows->in_step == 2 && rows->out_step == 1 && rows->taps == 3)
    combine(rows, sweep, loop, 3, 2, 1);
  else
    combine(rows, sweep, loop, rows->taps, rows->in_step, rows->out_step);
}

// How many of the rows have outputs before `end`.
static int rows_before(const DiffusionRows *rows, int end) {
  return end <= rows->out ? 0 : PetscMin(rows->count, (end - rows->out + rows->out_step - 1) / rows->out_step);
}

void diffusion_band_apply(const DiffusionBand *band, const DiffusionSweep *sweep) {
  const ptrdiff_t inner = sweep->inner;
  for (const DiffusionRows *rows = band->rows; rows < band->rows + band->count; rows++) {
    const int skipped = rows_before(rows, sweep->rows.from), count = rows_before(rows, sweep->rows.to) - skipped;
    if (count <= 0) continue;
    Loop loop = {(rows->in + skipped * rows->in_step - sweep->in_first) * inner,
                 (rows->out + skipped * rows->out_step - sweep->rows.from) * inner,
                 count * inner,
                 sweep->outer,
                 sweep->in_rows * inner,
                 (sweep->rows.to - sweep->rows.from) * inner};
    if (rows->in_step == 1 && rows->out_step == 1) {
      run_contiguous(rows, sweep, loop);
    } else if (inner == 1 && !sweep->weights[0]) {
      run_strided(rows, sweep, loop);
    } else {
      loop.length = inner;
      for (int j = 0; j < count; j++, loop.in += rows->in_step * inner, loop.out += rows->out_step * inner)
        run_contiguous(rows, sweep, loop);
    }
  }
}

DiffusionSweep diffusion_sweep_along(const DiffusionGrid *grid, int axis, DiffusionRange planes, DiffusionField in,
                                     double *out, bool add) {
  const ptrdiff_t inner = grid->stride[axis];
  if (axis == grid->last) return (DiffusionSweep){in.values, out, inner, 1, 0, planes, in.first, add, 1};
  const int n = grid->n[axis];
  return (DiffusionSweep){field_at(grid, in, planes.from),
                          out,
                          inner,
                          (ptrdiff_t)grid_size(grid, planes) / (inner * n),
                          n,
                          .rows = {0, n},
                          .add = add,
                          .factor = 1};
}

size_t diffusion_transfer_scratch(const DiffusionTransfer *transfer, int planes) {
  size_t size = planes;
  for (int d = 0; d < transfer->dimensions - 1; d++) size *= PetscMax(transfer->in[d], transfer->out[d]);
  return size;
}

void diffusion_transfer_apply(const DiffusionTransfer *transfer, DiffusionField in, DiffusionRange planes, double *out,
                              bool add, double *const scratch[2]) {
  const int last = transfer->dimensions - 1;
  ptrdiff_t shape[2] = {last > 0 ? transfer->in[0] : 1, last > 1 ? transfer->in[1] : 1};
  diffusion_band_apply(&transfer->bands[last],
                       &(DiffusionSweep){in.values, last ? scratch[0] : out, shape[0] * shape[1], 1, 0, planes,
                                         in.first, add && !last, 1});
  for (int pass = 0; pass < last; pass++) {
    // The pass along x is the slow one, so it is made where the array is smallest.
    const int d = transfer->out[0] > transfer->in[0] ? pass : last - 1 - pass;
    const bool final = pass == last - 1;
    const ptrdiff_t outer = (planes.to - planes.from) * (d ? 1 : shape[1]);
    diffusion_band_apply(&transfer->bands[d],
                         &(DiffusionSweep){scratch[pass], final ? out : scratch[1], d ? shape[0] : 1, outer, shape[d],
                                           .rows = {0, transfer->out[d]}, .add = add && final, .factor = 1});
    shape[d] = transfer->out[d];
  }
}

void diffusion_transfer_destroy(DiffusionTransfer *transfer) {
  for (int d = 0; d < 3; d++) (void)PetscFree(transfer->bands[d].rows);
}
