// The buffers, twiddles and FFTW plans of a line, and its end.
#include "numerics/spectral/line_private.h"

enum {
  FEWEST_MEASURED_POINTS = 4096, // a smaller run is over before measuring has paid
  LONGEST_MEASURED_ROW = 1 << 16,
};

static void destroy_plans(LinePlans *plans) {
  spectral_plans_destroy(plans->row);
  spectral_plans_destroy(plans->tile);
  spectral_plans_destroy(plans->real_tile);
}

static fftw_plan plan_columns(const SpectralLine *line, int64_t columns, int sign, unsigned flags) {
  const int rows = (int)line->rows, count = (int)columns;
  return fftw_plan_many_dft(1, &rows, count, line->scratch, NULL, count, 1, line->scratch, NULL, count, 1, sign, flags);
}

static bool make_plans(void *owner, unsigned flags) {
  SpectralLine *line = owner;
  LinePlans plans;
  bool made = true;
  for (int direction = 0; direction < DIRECTIONS; direction++) {
    const int sign = plan_sign(direction);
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

static Complex twiddle(const SpectralLine *line, int64_t row, int64_t column) {
  const double turns = (double)(row * column % line->shape.points) / (double)line->shape.points;
  const double angle = -2 * M_PI * (turns - rint(turns));
  return complex_of(cos(angle), sin(angle));
}

// Each twiddle is the product of two small tables' entries: a whole table would not stay in cache.
static PetscErrorCode make_twiddles(SpectralLine *line) {
  PetscCall(spectral_allocate(line->shape.tiles * line->rows, &line->tile_twiddles));
  PetscCall(spectral_allocate(line->shape.tile_size, &line->column_twiddles));
  for (int64_t row = 0; row < line->rows; row++) {
    for (int64_t tile = 0; tile < line->shape.tiles; tile++)
      line->tile_twiddles[tile * line->rows + row] = twiddle(line, row, line->rank * line->share + tile * line->width);
    for (int64_t column = 0; column < line->width; column++)
      line->column_twiddles[row * line->width + column] = twiddle(line, row, column);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_line_make_ready(SpectralLine *line) {
  const int ranks = line->shape.ranks;
  if (line->ready) return PETSC_SUCCESS;
  PetscCall(spectral_events_register());
  line->planner = (Planner){line->comm, .make = make_plans, .owner = line, .tuned = line->planner.tuned};
  // FFTW refuses wisdom from a process that differed in whether it had planned an exchange.
  snprintf(line->planner.shape, sizeof line->planner.shape, "line-%lldx%lld-%lld%s", (long long)line->rows,
           (long long)line->columns, (long long)line->width, ranks > 1 ? "-shared" : "");
  line->ready = line->planner.idle = line->team == MPI_COMM_NULL;
  if (line->ready) return PETSC_SUCCESS;
  PetscCall(spectral_allocate(PetscMax(2 * line->columns, line->shape.tile_size), &line->scratch));
  PetscCall(spectral_allocate(ranks * line->all.block, &line->by_rows));
  line->by_columns = line->by_rows;
  if (ranks > 1) {
    PetscCall(spectral_allocate(ranks * line->all.block, &line->by_columns));
    PetscCall(spectral_exchange_plan(line->team, line->all.block, line->by_rows, line->by_columns, line->all.exchange));
    PetscCall(
        spectral_exchange_plan(line->team, line->half.block, line->by_rows, line->by_columns, line->half.exchange));
  }
  PetscCall(make_twiddles(line));
  PetscCall(spectral_planner_estimate(&line->planner));
  line->ready = true;
  return PETSC_SUCCESS;
}

void spectral_line_destroy(SpectralLine *line) {
  if (!line) return;
  destroy_plans(&line->plans);
  spectral_plans_destroy(line->all.exchange);
  spectral_plans_destroy(line->half.exchange);
  if (line->by_columns != line->by_rows) free(line->by_columns);
  free(line->by_rows);
  free(line->scratch);
  free(line->tile_twiddles);
  free(line->column_twiddles);
  free(line->planner.wisdom);
  if (line->team != MPI_COMM_NULL) MPI_Comm_free(&line->team);
  (void)PetscFree(line->all.offsets);
  (void)PetscFree(line->half.offsets);
  (void)PetscFree(line);
}

PetscErrorCode spectral_line_adopt(SpectralLine *line, const char *wisdom) {
  if (!wisdom || !*wisdom) return PETSC_SUCCESS;
  PetscCall(spectral_line_make_ready(line));
  return spectral_planner_adopt(&line->planner, wisdom);
}

PetscErrorCode spectral_line_tune(SpectralLine *line) {
  if (line->planner.tuned) return PETSC_SUCCESS;
  line->planner.tuned = true;
  if (line->shape.points < FEWEST_MEASURED_POINTS || line->columns > LONGEST_MEASURED_ROW) return PETSC_SUCCESS;
  PetscCall(spectral_line_make_ready(line));
  return spectral_planner_measure(&line->planner);
}

const char *spectral_line_wisdom(const SpectralLine *line) { return line->planner.wisdom ? line->planner.wisdom : ""; }
