// Products and powers of series, each coefficient to a double's precision.
//
// A Fourier transform would lose the small coefficients, which later products need. So the terms are summed, in tiles
// of SIDE by SIDE. A tile too small to change any coefficient is skipped: that is nearly all of them when the weights
// vary wildly. When they do not, a tile is scaled as a whole and summed in plain doubles.
#include "models/zero_range/series/series.h"

enum {
  SIDE = 32,
  PLAIN_BITS = 500,     // two runs that each span fewer bits have no product that underflows
  NEGLIGIBLE_BITS = 56, // how far all skipped terms together are below a coefficient
  LEAST_SHARED_TERMS = 1 << 18,
};

// A factor cut into runs, one every SIDE degrees, with coefficient i divided by 2^(tilt * i) to level them.
typedef struct {
  int64_t count;
  double *scaled; // run after run, each divided by 2^top
  double *tops;   // the greatest exponent of each run
  bool *is_plain;
} Runs;

// Degrees count from each factor's first. Run j of b has the 2 SIDE degrees that run i of a needs to make the block of
// the product's degrees from `offset` + (i + j - 1) SIDE on.
typedef struct {
  ZrpSeries a, b;
  Runs a_runs, b_runs;
  int64_t offset;
  double tilt, margin;
} Factors;

static PetscErrorCode cut_into_runs(ZrpSeries series, int64_t start, int length, double tilt, Runs *runs) {
  runs->count = (series.count - start + SIDE - 1) / SIDE;
  PetscCall(PetscMalloc3(runs->count * length, &runs->scaled, runs->count, &runs->tops, runs->count, &runs->is_plain));
  for (int64_t run = 0; run < runs->count; run++) {
    const int64_t first = start + run * SIDE;
    const int begin = (int)PetscMax(0, -first), end = (int)PetscMin(length, series.count - first);
    double *scaled = runs->scaled + run * length, top = WIDE_ZERO_EXPONENT, depth = WIDE_ZERO_EXPONENT;
    memset(scaled, 0, length * sizeof *scaled);
#pragma omp simd reduction(max : top, depth)
    for (int i = begin; i < end; i++) {
      scaled[i] = series.exponents[first + i] - tilt * ((double)first + i);
      top = larger(top, scaled[i]);
      depth = larger(depth, -scaled[i]);
    }
#pragma omp simd
    for (int i = begin; i < end; i++) scaled[i] = series.mantissas[first + i] * power_of_two(scaled[i] - top);
    runs->tops[run] = top;
    runs->is_plain[run] = top + depth < PLAIN_BITS;
  }
  return PETSC_SUCCESS;
}

static void add_plain_tile(const double *restrict a, const double *restrict b, double exponent, double tilt,
                           double *restrict mantissas, double *restrict exponents) {
  double sums[SIDE] = {0};
  for (int i = 0; i < SIDE; i++) {
#pragma omp simd
    for (int s = 0; s < SIDE; s++) sums[s] += a[i] * b[SIDE + s - i];
  }
  for (int s = 0; s < SIDE; s++) {
    const ZrpWide sum = wide_plus((ZrpWide){mantissas[s], exponents[s]}, wide_normalised(sums[s], exponent + tilt * s));
    mantissas[s] = sum.mantissa, exponents[s] = sum.exponent;
  }
}

// Returns whether the tile was plain.
static bool add_tile(const Factors *f, int64_t i, int64_t j, ZrpSeries block) {
  if (f->a_runs.is_plain[i] && f->b_runs.is_plain[j]) {
    add_plain_tile(f->a_runs.scaled + i * SIDE, f->b_runs.scaled + j * 2 * SIDE,
                   f->a_runs.tops[i] + f->b_runs.tops[j] + f->tilt * (double)block.first, f->tilt, block.mantissas,
                   block.exponents);
    return true;
  }
  for (int64_t k = i * SIDE; k < PetscMin((i + 1) * SIDE, f->a.count); k++)
    zrp_series_add(block, series_at(f->a, k), k, f->b);
  return false;
}

// The sum of two runs' tops below which their tile cannot change the block.
static double threshold_of(const Factors *f, ZrpSeries block) {
  double depth = WIDE_ZERO_EXPONENT;
#pragma omp simd reduction(max : depth)
  for (int s = 0; s < (int)block.count; s++)
    depth = larger(depth, f->tilt * ((double)block.first + s) - block.exponents[s]);
  return -depth - f->margin;
}

// The greatest tile and its neighbours come first, to raise the threshold for the rest.
static void sum_block(const Factors *f, ZrpSeries block) {
  const int64_t diagonal = (block.first - f->offset) / SIDE + 1;
  const int64_t begin = PetscMax(0, diagonal - f->b_runs.count + 1), end = PetscMin(f->a_runs.count, diagonal + 1);
  const double *a_tops = f->a_runs.tops, *b_tops = f->b_runs.tops + diagonal;
  double top = 4 * WIDE_ZERO_EXPONENT;
#pragma omp simd reduction(max : top)
  for (int64_t i = begin; i < end; i++) top = larger(top, a_tops[i] + b_tops[-i]);
  int64_t best = begin;
  while (a_tops[best] + b_tops[-best] < top) best++;
  for (int64_t i = PetscMax(begin, best - 1); i < PetscMin(end, best + 2); i++) add_tile(f, i, diagonal - i, block);
  double threshold = threshold_of(f, block);
  for (int64_t i = begin; i < end; i++) {
    if (a_tops[i] + b_tops[-i] < threshold || (i >= best - 1 && i <= best + 1)) continue;
    if (!add_tile(f, i, diagonal - i, block)) threshold = threshold_of(f, block);
  }
  zrp_series_normalise(block);
}

// This rank's blocks of the product, whose degrees count as the factors' do. The other blocks get zero bytes.
static void sum_blocks(const Factors *f, int rank, int ranks, ZrpSeries product) {
  memset(product.exponents, 0, product.count * sizeof(double));
  for (int64_t first = (int64_t)rank * SIDE; first < product.count; first += (int64_t)ranks * SIDE) {
    double mantissas[SIDE], exponents[SIDE];
    ZrpSeries block = {product.first + first, SIDE, mantissas, exponents};
    zrp_series_clear(block);
    block.count = PetscMin(SIDE, product.count - first);
    sum_block(f, block);
    memcpy(product.mantissas + first, mantissas, block.count * sizeof(double));
    memcpy(product.exponents + first, exponents, block.count * sizeof(double));
  }
}

static double mean_slope(ZrpSeries series) {
  return series.count > 1
             ? round((series.exponents[series.count - 1] - series.exponents[0]) / (double)(series.count - 1))
             : 0;
}

PetscErrorCode zrp_series_product(MPI_Comm comm, ZrpSeries a, ZrpSeries b, int64_t first, int64_t last,
                                  ZrpSeries *product) {
  a = zrp_series_part(a, first - series_last(b), last - b.first);
  b = zrp_series_part(b, first - series_last(a), last - a.first);
  if (a.count == 0 || b.count == 0) return zrp_series_create(first, first - 1, product);
  PetscCall(
      zrp_series_create(PetscMax(first, a.first + b.first), PetscMin(last, series_last(a) + series_last(b)), product));
  if (product->count == 0) return PETSC_SUCCESS;

  ZrpSeries counted = *product;
  counted.first -= a.first + b.first;
  a.first = b.first = 0;
  Factors f = {a, b, .offset = counted.first % SIDE, .tilt = mean_slope(a.count > b.count ? a : b),
               .margin = NEGLIGIBLE_BITS + 2 + log2((double)a.count)};
  PetscCall(cut_into_runs(a, 0, SIDE, f.tilt, &f.a_runs));
  PetscCall(cut_into_runs(b, f.offset - 2 * SIDE, 2 * SIDE, f.tilt, &f.b_runs));
  int rank = 0, ranks = 1;
  if (PetscMin(a.count, b.count) * product->count >= LEAST_SHARED_TERMS) {
    PetscCallMPI(MPI_Comm_rank(comm, &rank));
    PetscCallMPI(MPI_Comm_size(comm, &ranks));
  }
  sum_blocks(&f, rank, ranks, counted);
  if (ranks > 1)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, product->mantissas, (int)(2 * product->count), MPI_DOUBLE, MPI_SUM, comm));
  PetscCall(PetscFree3(f.a_runs.scaled, f.a_runs.tops, f.a_runs.is_plain));
  return PetscFree3(f.b_runs.scaled, f.b_runs.tops, f.b_runs.is_plain);
}

PetscErrorCode zrp_series_multiply(MPI_Comm comm, ZrpSeries factor, int64_t last, ZrpSeries *series) {
  SCOPED(ZrpSeries) old = *series;
  return zrp_series_product(comm, factor, old, 0, last, series);
}

// From the highest bit down, so that one factor of every product that is not a square is the base, which may be short.
PetscErrorCode zrp_series_power(MPI_Comm comm, ZrpSeries base, int64_t power, int64_t last, ZrpSeries *result) {
  PetscCall(zrp_series_create(0, 0, result));
  series_set(*result, 0, WIDE_ONE);
  for (int bit = 62; bit >= 0; bit--) {
    if (power >> bit > 1) PetscCall(zrp_series_multiply(comm, *result, last, result));
    if (power >> bit & 1) PetscCall(zrp_series_multiply(comm, base, last, result));
  }
  return PETSC_SUCCESS;
}
