// The transforms of a grid.
#include "numerics/spectral/grid_private.h"

enum { LINE = 4, CACHED_POINTS = 1 << 17 }; // entries of a cache line; and of a buffer that stays in some cache

// Transforms of `count` contiguous runs, whose other side is turned: entry i of run r is at offsets[i] + r.
typedef struct {
  const fftw_plan *plans;
  int64_t size, count, batch;
  const int64_t *offsets;
  Complex *turned, *scratch;
} Turn;

static void scatter_batch(const Turn *turn, int64_t first, int64_t runs) {
  const int64_t pitch = staggered(turn->size), whole = runs / LINE * LINE;
  for (int64_t i = 0; i < turn->size; i++) {
    Complex *restrict to = turn->turned + turn->offsets[i] + first;
    const Complex *restrict from = turn->scratch + i;
    for (int64_t r = 0; r < whole; r += LINE)
      for (int j = 0; j < LINE; j++) memcpy(to + r + j, from + (r + j) * pitch, sizeof *to);
    for (int64_t r = whole; r < runs; r++) to[r] = from[r * pitch];
  }
}

static void gather_batch(const Turn *turn, int64_t first, int64_t runs) {
  const int64_t pitch = staggered(turn->size), whole = runs / LINE * LINE;
  for (int64_t i = 0; i < turn->size; i++) {
    const Complex *restrict from = turn->turned + turn->offsets[i] + first;
    Complex *restrict to = turn->scratch + i;
    for (int64_t r = 0; r < whole; r += LINE)
      for (int j = 0; j < LINE; j++) memcpy(to + (r + j) * pitch, from + r + j, sizeof *to);
    for (int64_t r = whole; r < runs; r++) to[r * pitch] = from[r];
  }
}

static const Complex *differentiated(int64_t size, const double *wave_numbers, const Complex *run, Complex *result) {
  if (!wave_numbers) return run;
  SIMD for (int64_t i = 0; i < size; i++) result[i] = wave_numbers[i] * times_i(run[i]);
  return result;
}

// With wave numbers, the runs are differentiated first.
static void turn_to_field(const Turn *turn, const Complex *runs, const double *wave_numbers) {
  const int64_t pitch = staggered(turn->size);
  Complex *spare = turn->scratch + turn->batch * pitch;
  for (int64_t first = 0; first < turn->count; first += turn->batch) {
    const int64_t count = PetscMin(turn->batch, turn->count - first);
    for (int64_t r = 0; r < count; r++) {
      const Complex *run = differentiated(turn->size, wave_numbers, runs + (first + r) * turn->size, spare);
      fftw_execute_dft(turn->plans[TO_FIELD], (Complex *)run, turn->scratch + r * pitch);
    }
    scatter_batch(turn, first, count);
  }
}

static void turn_to_spectrum(const Turn *turn, Complex *runs) {
  const int64_t pitch = staggered(turn->size);
  for (int64_t first = 0; first < turn->count; first += turn->batch) {
    const int64_t count = PetscMin(turn->batch, turn->count - first);
    gather_batch(turn, first, count);
    for (int64_t r = 0; r < count; r++)
      fftw_execute_dft(turn->plans[TO_SPECTRUM], turn->scratch + r * pitch, runs + (first + r) * turn->size);
  }
}

// Main memory wants longer pieces than a cache does.
static Turn pencil_turn(const SpectralGrid *grid, int slot) {
  const GridEngine *engine = grid->engine;
  return (Turn){engine->plans[grid->box.dimensions - 1],
                engine->slabs,
                grid->pencils,
                grid->modes > CACHED_POINTS ? WIDEST_BATCH : LINE,
                engine->offsets,
                engine->sent ? engine->sent : engine->slots[slot],
                engine->scratch};
}

static Turn sheet_turn(const SpectralGrid *grid) {
  const GridEngine *engine = grid->engine;
  return (Turn){engine->plans[1],    grid->sheet_rows, grid->row_size, LINE,
                engine->row_offsets, engine->turned,   engine->scratch};
}

static PetscErrorCode spread(SpectralGrid *grid, int slot, const Complex *spectrum, const double *wave_numbers) {
  const GridEngine *engine = grid->engine;
  PetscCall(spectral_grid_make_ready(grid, slot));
  if (engine->line) return spectral_line_to_field(engine->line, spectrum, engine->slots[slot]);
  const Turn turn = pencil_turn(grid, slot);
  PetscCall(PetscLogEventBegin(spectral_rows_event, 0, 0, 0, 0));
  turn_to_field(&turn, spectrum, wave_numbers);
  PetscCall(PetscLogEventEnd(spectral_rows_event, 0, 0, 0, 0));
  return spectral_exchange_run(engine->exchange[TO_FIELD], engine->sent, engine->slots[slot]);
}

PetscErrorCode spectral_grid_spread(SpectralGrid *grid, int slot, const Complex *spectrum) {
  return spread(grid, slot, spectrum, NULL);
}

PetscErrorCode spectral_grid_spread_derivative(SpectralGrid *grid, int slot, const Complex *spectrum) {
  return spread(grid, slot, spectrum, grid->engine->derivatives[grid->box.dimensions - 1]);
}

static PetscErrorCode collect_line(const GridEngine *engine, Complex *field, Complex *spectrum) {
  const SpectralShape *shape = spectral_line_shape(engine->line);
  for (int64_t tile = 0; tile < shape->tiles; tile++)
    PetscCall(spectral_tile_store(engine->line, tile, field + tile * shape->tile_size));
  return spectral_line_collect(engine->line, NULL, spectrum);
}

PetscErrorCode spectral_grid_collect(SpectralGrid *grid, int slot, Complex *spectrum) {
  const GridEngine *engine = grid->engine;
  if (engine->line) return collect_line(engine, engine->slots[slot], spectrum);
  PetscCall(spectral_exchange_run(engine->exchange[TO_SPECTRUM], engine->slots[slot], engine->sent));
  const Turn turn = pencil_turn(grid, slot);
  PetscCall(PetscLogEventBegin(spectral_rows_event, 0, 0, 0, 0));
  turn_to_spectrum(&turn, spectrum);
  return PetscLogEventEnd(spectral_rows_event, 0, 0, 0, 0);
}

// Copies a sheet between one array and its pieces in a slot, of which each rank's pencils make one.
static void copy_pieces(const SpectralGrid *grid, Complex *first_piece, Complex *whole, int direction) {
  const GridEngine *engine = grid->engine;
  for (int rank = 0; pencils_of(engine, rank) > 0; rank++) {
    Complex *piece = first_piece + rank * engine->block, *place = whole + rank * engine->share;
    memcpy(direction == TO_FIELD ? place : piece, direction == TO_FIELD ? piece : place,
           pencils_of(engine, rank) * sizeof(Complex));
  }
}

PetscErrorCode spectral_sheet_load(SpectralGrid *grid, int slot, int64_t sheet, int axis, Complex *values) {
  const GridEngine *engine = grid->engine;
  const bool is_plane = grid->box.dimensions == 3;
  Complex *modes = engine->slots[slot] + sheet * engine->stride;
  if (engine->line) {
    for (int64_t i = 0; i < grid->row_size; i++) values[i] = modes[engine->entries[i]];
    return PETSC_SUCCESS;
  }
  PetscCall(PetscLogEventBegin(spectral_columns_event, 0, 0, 0, 0));
  if (grid->ranks > 1) {
    Complex *whole = is_plane ? values : engine->turned;
    copy_pieces(grid, modes, whole, TO_FIELD);
    modes = whole;
  }
  if (is_plane) {
    const Turn turn = sheet_turn(grid);
    turn_to_field(&turn, modes, axis == 1 ? engine->derivatives[1] : NULL);
    modes = engine->turned;
  }
  for (int64_t row = 0; row < grid->sheet_rows; row++) {
    const Complex *run = differentiated(grid->row_size, axis == 0 ? engine->derivatives[0] : NULL,
                                        modes + engine->row_offsets[row], engine->scratch);
    fftw_execute_dft(engine->plans[0][TO_FIELD], (Complex *)run, values + row * grid->row_size);
  }
  return PetscLogEventEnd(spectral_columns_event, 0, 0, 0, 0);
}

PetscErrorCode spectral_sheet_store(SpectralGrid *grid, int slot, int64_t sheet, Complex *values) {
  const GridEngine *engine = grid->engine;
  const bool is_plane = grid->box.dimensions == 3, is_shared = grid->ranks > 1;
  Complex *place = engine->slots[slot] + sheet * engine->stride;
  if (engine->line) {
    for (int64_t i = 0; i < grid->row_size; i++) place[engine->entries[i]] = values[i];
    return PETSC_SUCCESS;
  }
  PetscCall(PetscLogEventBegin(spectral_columns_event, 0, 0, 0, 0));
  Complex *modes = is_plane || is_shared ? engine->turned : place;
  for (int64_t row = 0; row < grid->sheet_rows; row++)
    fftw_execute_dft(engine->plans[0][TO_SPECTRUM], values + row * grid->row_size, modes + engine->row_offsets[row]);
  if (is_plane) {
    const Turn turn = sheet_turn(grid);
    modes = is_shared ? values : place;
    turn_to_spectrum(&turn, modes);
  }
  if (is_shared) copy_pieces(grid, place, modes, TO_SPECTRUM);
  return PetscLogEventEnd(spectral_columns_event, 0, 0, 0, 0);
}
