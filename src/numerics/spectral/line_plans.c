// The buffers, twiddles and FFTW plans of a line. All ranks have the same shapes, so rank 0 measures for all.
#include "numerics/spectral/line_private.h"
#include "numerics/spectral/wisdom.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  FEWEST_MEASURED_POINTS = 4096, // a smaller run is over before measuring has paid
  LONGEST_MEASURED_ROW = 1 << 16,
};

static void destroy_pair(fftw_plan pair[DIRECTIONS]) {
  for (int direction = 0; direction < DIRECTIONS; direction++) {
    if (pair[direction]) fftw_destroy_plan(pair[direction]);
    pair[direction] = NULL;
  }
}

static void destroy_plans(LinePlans *plans) {
  destroy_pair(plans->row);
  destroy_pair(plans->tile);
  destroy_pair(plans->real_tile);
}

static fftw_plan plan_columns(const SpectralLine *line, int64_t columns, int sign, unsigned flags) {
  const int rows = (int)line->rows, count = (int)columns;
  return fftw_plan_many_dft(1, &rows, count, line->scratch, NULL, count, 1, line->scratch, NULL, count, 1, sign, flags);
}

// Replaces the line's plans, unless one cannot be made. FFTW's memory of other plans is cleared first, so that the
// outcome depends on the arguments alone.
static bool make_plans(SpectralLine *line, const char *wisdom, unsigned flags) {
  fftw_forget_wisdom();
  if (wisdom && !fftw_import_wisdom_from_string(wisdom)) return false;
  LinePlans plans;
  bool made = true;
  for (int direction = 0; direction < DIRECTIONS; direction++) {
    const int sign = direction == TO_FIELD ? FFTW_FORWARD : FFTW_BACKWARD;
    plans.row[direction] =
        fftw_plan_dft_1d((int)line->columns, line->scratch, line->scratch + line->columns, sign, flags);
    plans.tile[direction] = plan_columns(line, line->width, sign, flags);
    plans.real_tile[direction] = plan_columns(line, line->width / 2, sign, flags);
    made = made && plans.row[direction] && plans.tile[direction] && plans.real_tile[direction];
  }
  destroy_plans(made ? &line->plans : &plans);
  if (made) line->plans = plans;
  return made;
}

static bool recall_plans(SpectralLine *line, const char *wisdom) {
  return wisdom && *wisdom && make_plans(line, wisdom, FFTW_MEASURE | FFTW_WISDOM_ONLY);
}

// An exchange only moves data, so its plan has no bearing on rounding.
static PetscErrorCode plan_exchange(SpectralLine *line, RowSet *set) {
  const int ranks = line->shape.ranks;
  Complex *buffers[DIRECTIONS] = {[TO_FIELD] = line->by_rows, [TO_SPECTRUM] = line->by_columns};

  PetscFunctionBeginUser;
  fftw_mpi_init();
  fftw_forget_wisdom();
  for (int direction = 0; direction < DIRECTIONS; direction++) {
    set->exchange[direction] = fftw_mpi_plan_many_transpose(
        ranks, ranks, 2 * set->block, 1, 1, (double *)buffers[direction], (double *)buffers[1 - direction], line->team,
        FFTW_ESTIMATE | FFTW_DESTROY_INPUT | FFTW_MPI_TRANSPOSED_IN | FFTW_MPI_TRANSPOSED_OUT);
    PetscCheck(set->exchange[direction], line->team, PETSC_ERR_LIB, "FFTW has no transpose for %d ranks", ranks);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Complex twiddle(const SpectralLine *line, int64_t row, int64_t column) {
  const double turns = (double)(row * column % line->shape.points) / (double)line->shape.points;
  const double angle = -2 * M_PI * (turns - rint(turns));
  return complex_of(cos(angle), sin(angle));
}

// Each twiddle is the product of two small tables' entries: a whole table would not stay in cache.
static PetscErrorCode make_twiddles(SpectralLine *line) {
  PetscFunctionBeginUser;
  PetscCall(spectral_allocate(line->shape.tiles * line->rows, &line->tile_twiddles));
  PetscCall(spectral_allocate(line->shape.tile_size, &line->column_twiddles));
  for (int64_t row = 0; row < line->rows; row++) {
    for (int64_t tile = 0; tile < line->shape.tiles; tile++)
      line->tile_twiddles[tile * line->rows + row] = twiddle(line, row, line->rank * line->share + tile * line->width);
    for (int64_t column = 0; column < line->width; column++)
      line->column_twiddles[row * line->width + column] = twiddle(line, row, column);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode line_make_ready(SpectralLine *line) {
  const int ranks = line->shape.ranks;

  PetscFunctionBeginUser;
  if (line->ready || line->team == MPI_COMM_NULL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(spectral_allocate(PetscMax(2 * line->columns, line->shape.tile_size), &line->scratch));
  PetscCall(spectral_allocate(ranks * line->all.block, &line->by_rows));
  line->by_columns = line->by_rows;
  if (ranks > 1) {
    PetscCall(spectral_allocate(ranks * line->all.block, &line->by_columns));
    PetscCall(plan_exchange(line, &line->all));
    PetscCall(plan_exchange(line, &line->half));
  }
  PetscCall(make_twiddles(line));
  PetscCheck(make_plans(line, NULL, FFTW_ESTIMATE), PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW could not make a plan");
  line->ready = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void line_release(SpectralLine *line) {
  destroy_plans(&line->plans);
  destroy_pair(line->all.exchange);
  destroy_pair(line->half.exchange);
  if (line->by_columns != line->by_rows) free(line->by_columns);
  free(line->by_rows);
  free(line->scratch);
  free(line->tile_twiddles);
  free(line->column_twiddles);
  free(line->wisdom);
}

// The text is from malloc, and NULL only if memory ran out.
static char *find_wisdom(SpectralLine *line) {
  char shape[96];
  snprintf(shape, sizeof shape, "line-%lldx%lld-%lld", (long long)line->rows, (long long)line->columns,
           (long long)line->width);
  char *cached = spectral_wisdom_read(shape);
  if (recall_plans(line, cached)) return cached;
  free(cached);

  make_plans(line, NULL, FFTW_MEASURE);
  char *measured = fftw_export_wisdom_to_string();
  if (measured) spectral_wisdom_offer(shape, measured);
  cached = spectral_wisdom_read(shape);
  const bool usable = recall_plans(line, cached);
  free(usable ? measured : cached);
  return usable ? cached : measured;
}

PetscErrorCode spectral_line_adopt(SpectralLine *line, const char *wisdom) {
  PetscFunctionBeginUser;
  if (!wisdom || !*wisdom) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(line_make_ready(line));
  int suits = line->team == MPI_COMM_NULL || recall_plans(line, wisdom);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &suits, 1, MPI_INT, MPI_LAND, line->comm));
  if (suits) {
    free(line->wisdom);
    line->wisdom = strdup(wisdom);
    line->tuned = true;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode spectral_line_tune(SpectralLine *line) {
  PetscFunctionBeginUser;
  if (line->tuned) PetscFunctionReturn(PETSC_SUCCESS);
  line->tuned = true;
  if (line->shape.points < FEWEST_MEASURED_POINTS || line->columns > LONGEST_MEASURED_ROW)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(line_make_ready(line));

  char *found = line->rank == 0 ? find_wisdom(line) : NULL, *shared;
  int length = found ? (int)strlen(found) : 0;
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, line->comm));
  PetscCall(PetscCalloc1(length + 1, &shared));
  if (found) memcpy(shared, found, length + 1);
  free(found);
  PetscCallMPI(MPI_Bcast(shared, length, MPI_CHAR, 0, line->comm));
  PetscCall(spectral_line_adopt(line, shared));
  PetscCall(PetscFree(shared));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *spectral_line_wisdom(const SpectralLine *line) { return line->wisdom ? line->wisdom : ""; }
