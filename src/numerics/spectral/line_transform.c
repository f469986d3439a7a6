// The transforms of a line.
#include "numerics/spectral/line_private.h"
#include "numerics/spectral/packs.h"

static PetscErrorCode exchange(const SpectralLine *line, const RowSet *set, int direction) {
  Complex *buffers[DIRECTIONS] = {[TO_FIELD] = line->by_rows, [TO_SPECTRUM] = line->by_columns};
  return spectral_exchange_run(set->exchange[direction], buffers[direction], buffers[1 - direction]);
}

static int64_t columns_of(const SpectralLine *line, int rank) {
  return PetscMax(0, PetscMin(line->share, line->columns - rank * line->share));
}

// Transforms one of this rank's rows into the blocks that go to each rank.
static void send_row(SpectralLine *line, const RowSet *set, int64_t row, const Complex *modes) {
  const bool alone = line->shape.ranks == 1;
  Complex *start = line->by_rows + row * line->stride;
  fftw_execute_dft(line->plans.row[TO_FIELD], (Complex *)modes, alone ? start : line->scratch);
  for (int rank = 0; rank < line->shape.ranks; rank++) {
    const int64_t count = columns_of(line, rank);
    Complex *part = start + rank * set->block;
    if (!alone && count) memcpy(part, line->scratch + rank * line->share, count * sizeof(Complex));
    memset(part + count, 0, (line->stride - count) * sizeof(Complex));
  }
}

static void receive_row(SpectralLine *line, const RowSet *set, int64_t row, Complex *modes) {
  const bool alone = line->shape.ranks == 1;
  Complex *start = line->by_rows + row * line->stride;
  for (int rank = 0; !alone && columns_of(line, rank) > 0; rank++)
    memcpy(line->scratch + rank * line->share, start + rank * set->block, columns_of(line, rank) * sizeof(Complex));
  fftw_execute_dft(line->plans.row[TO_SPECTRUM], alone ? start : line->scratch, modes);
}

PetscErrorCode spectral_line_spread(SpectralLine *line, const Complex *spectrum) {
  PetscCall(spectral_line_make_ready(line));
  PetscCall(PetscLogEventBegin(spectral_rows_event, 0, 0, 0, 0));
  for (int64_t row = 0; row < line->all.count; row++) send_row(line, &line->all, row, spectrum + row * line->columns);
  PetscCall(PetscLogEventEnd(spectral_rows_event, 0, 0, 0, 0));
  return exchange(line, &line->all, TO_FIELD);
}

PetscErrorCode spectral_line_collect(SpectralLine *line, const double *factors, Complex *spectrum) {
  const int64_t columns = line->columns;
  PetscCall(spectral_line_make_ready(line));
  PetscCall(exchange(line, &line->all, TO_SPECTRUM));
  PetscCall(PetscLogEventBegin(spectral_rows_event, 0, 0, 0, 0));
  for (int64_t row = 0; row < line->all.count; row++) {
    // FFTW's scattered stores are slow to memory that is not in cache, so they go to the scratch row.
    Complex *modes = line->scratch + columns, *out = spectrum + row * columns;
    receive_row(line, &line->all, row, modes);
    if (factors) {
      const double *row_factors = factors + row * columns;
      for (int64_t i = 0; i + PACK <= columns; i += PACK)
        pack_store(out + i, pack_scaled(pack_load(modes + i), row_factors + i));
      if (columns % PACK) out[columns - 1] = row_factors[columns - 1] * modes[columns - 1];
    } else {
      memcpy(out, modes, columns * sizeof(Complex));
    }
  }
  return PetscLogEventEnd(spectral_rows_event, 0, 0, 0, 0);
}

PetscErrorCode spectral_line_filter(SpectralLine *line, const Complex *response) {
  const int64_t columns = line->columns;
  PetscCall(spectral_line_make_ready(line));
  PetscCall(exchange(line, &line->half, TO_SPECTRUM));
  PetscCall(PetscLogEventBegin(spectral_rows_event, 0, 0, 0, 0));
  for (int64_t row = 0; row < line->half.count; row++) {
    Complex *modes = line->scratch + columns;
    const Complex *row_response = response + row * columns;
    receive_row(line, &line->half, row, modes);
    SIMD for (int64_t i = 0; i < columns; i++) modes[i] = times(modes[i], row_response[i]);
    send_row(line, &line->half, row, modes);
  }
  PetscCall(PetscLogEventEnd(spectral_rows_event, 0, 0, 0, 0));
  return exchange(line, &line->half, TO_FIELD);
}

// One row of a tile in the exchange buffer, and the two factors of its twiddles.
typedef struct {
  Complex *entries;
  const Complex *twiddles;
  Pack common;
} TileRow;

static inline TileRow tile_row(const SpectralLine *line, const RowSet *set, int64_t tile, int64_t row) {
  return (TileRow){line->by_columns + set->offsets[row] + tile * line->width, line->column_twiddles + row * line->width,
                   pack_of(line->tile_twiddles[tile * line->rows + row])};
}

// A tile's width is a multiple of two packs.
static inline Pack load_twiddled(TileRow row, int64_t i) {
  return pack_times(pack_load(row.entries + i), pack_times(row.common, pack_load(row.twiddles + i)));
}

static inline void store_twiddled(TileRow row, int64_t i, Pack value) {
  pack_store(row.entries + i, pack_times_conj(value, pack_times(row.common, pack_load(row.twiddles + i))));
}

PetscErrorCode spectral_tile_load(SpectralLine *line, int64_t tile, Complex *values) {
  const int64_t width = line->width;
  PetscCall(PetscLogEventBegin(spectral_columns_event, 0, 0, 0, 0));
  for (int64_t row = 0; row < line->rows; row++) {
    const TileRow from = tile_row(line, &line->all, tile, row);
    Complex *to = values + row * width;
    for (int64_t i = 0; i < width; i += PACK) pack_store(to + i, load_twiddled(from, i));
  }
  fftw_execute_dft(line->plans.tile[TO_FIELD], values, values);
  return PetscLogEventEnd(spectral_columns_event, 0, 0, 0, 0);
}

PetscErrorCode spectral_tile_store(SpectralLine *line, int64_t tile, Complex *values) {
  const int64_t width = line->width;
  PetscCall(spectral_line_make_ready(line));
  PetscCall(PetscLogEventBegin(spectral_columns_event, 0, 0, 0, 0));
  fftw_execute_dft(line->plans.tile[TO_SPECTRUM], values, values);
  for (int64_t row = 0; row < line->rows; row++) {
    const TileRow to = tile_row(line, &line->all, tile, row);
    const Complex *from = values + row * width;
    for (int64_t i = 0; i < width; i += PACK) store_twiddled(to, i, pack_load(from + i));
  }
  return PetscLogEventEnd(spectral_columns_event, 0, 0, 0, 0);
}

// Neighbouring real columns are transformed as one complex column, and told apart by their symmetry.
PetscErrorCode spectral_tile_store_real(SpectralLine *line, int64_t tile, double *values) {
  const int64_t pairs = line->width / 2;
  Complex *paired = (Complex *)values;
  PetscCall(spectral_line_make_ready(line));
  PetscCall(PetscLogEventBegin(spectral_columns_event, 0, 0, 0, 0));
  fftw_execute_dft(line->plans.real_tile[TO_SPECTRUM], paired, paired);
  for (int64_t row = 0; row < line->half.rows; row++) {
    TileRow to = tile_row(line, &line->half, tile, row);
    const Complex *from = paired + row * pairs, *mirror = paired + (row ? line->rows - row : 0) * pairs;
    to.common *= 0.5;
    for (int64_t i = 0; i < pairs; i += PACK) {
      const Pack own = pack_load(from + i), other = pack_conj(pack_load(mirror + i));
      Pack even = own + other, odd = pack_times_i(other - own);
      pack_interleave(&even, &odd);
      store_twiddled(to, 2 * i, even);
      store_twiddled(to, 2 * i + PACK, odd);
    }
  }
  return PetscLogEventEnd(spectral_columns_event, 0, 0, 0, 0);
}

static inline void load_real_row(TileRow from, int64_t pairs, Complex *to, Complex *mirror) {
  for (int64_t i = 0; i < pairs; i += PACK) {
    Pack even = load_twiddled(from, 2 * i), odd = load_twiddled(from, 2 * i + PACK);
    pack_interleave(&even, &odd);
    Pack own = even + pack_times_i(odd), other = pack_conj(even - pack_times_i(odd));
    // A row that is its own mirror is real but for the Nyquist mode, whose imaginary part has no meaning.
    if (to == mirror) own = other = 0.5 * (own + other);
    pack_store(to + i, own);
    pack_store(mirror + i, other);
  }
}

PetscErrorCode spectral_tile_load_real(SpectralLine *line, int64_t tile, double *values) {
  const int64_t pairs = line->width / 2;
  Complex *paired = (Complex *)values;
  PetscCall(PetscLogEventBegin(spectral_columns_event, 0, 0, 0, 0));
  for (int64_t row = 0; row < line->half.rows; row++)
    load_real_row(tile_row(line, &line->half, tile, row), pairs, paired + row * pairs,
                  paired + (row ? line->rows - row : 0) * pairs);
  fftw_execute_dft(line->plans.real_tile[TO_FIELD], paired, paired);
  return PetscLogEventEnd(spectral_columns_event, 0, 0, 0, 0);
}

PetscErrorCode spectral_line_to_field(SpectralLine *line, const Complex *spectrum, Complex *field) {
  PetscCall(spectral_line_spread(line, spectrum));
  for (int64_t tile = 0; tile < line->shape.tiles; tile++)
    PetscCall(spectral_tile_load(line, tile, field + tile * line->shape.tile_size));
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_line_to_spectrum(SpectralLine *line, Complex *field, Complex *spectrum) {
  for (int64_t tile = 0; tile < line->shape.tiles; tile++)
    PetscCall(spectral_tile_store(line, tile, field + tile * line->shape.tile_size));
  PetscCall(spectral_line_collect(line, NULL, spectrum));
  for (int64_t i = 0; i < line->shape.modes; i++) spectrum[i] /= (double)line->shape.points;
  return PETSC_SUCCESS;
}
