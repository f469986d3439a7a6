// The layout of a grid.
#include "numerics/spectral/grid_private.h"

enum { POINTS_PER_RANK = 4096 }; // with fewer, the exchange costs more than a rank saves

int64_t spectral_box_points(const SpectralBox *box) {
  int64_t points = 1;
  for (int axis = 0; axis < box->dimensions; axis++) points *= box->points[axis];
  return points;
}

int64_t spectral_grid_good_size(int dimensions, double points) {
  static const int sixteenths[] = {16, 18, 20, 24, 28};
  if (dimensions == 1) return spectral_line_good_size(points);
  for (int64_t octave = 1;; octave *= 2)
    for (size_t i = 0; i < sizeof sixteenths / sizeof *sixteenths; i++)
      if ((double)(octave * sixteenths[i]) >= points) return octave * sixteenths[i];
}

int spectral_grid_useful_ranks(const SpectralBox *box, int available) {
  if (box->dimensions == 1) return spectral_line_useful_ranks(box->points[0], available);
  return (int)PetscMax(1, PetscMin(spectral_box_points(box) / POINTS_PER_RANK, available));
}

// The transforms have the line's sign, so a wave number is opposite to its mode.
static double wave_number(const SpectralBox *box, int axis, int64_t mode) {
  return -2 * M_PI * (double)mode / (box->upper[axis] - box->lower[axis]);
}

static PetscErrorCode lay_out_line(SpectralGrid *grid, int ranks) {
  GridEngine *engine = grid->engine;
  PetscCall(spectral_line_create(grid->comm, grid->points, ranks, &engine->line));
  const SpectralShape *shape = spectral_line_shape(engine->line);
  PetscCall(PetscMalloc1(shape->samples, &grid->x));
  PetscCall(PetscMalloc1(shape->samples, &engine->entries));
  PetscCall(PetscMalloc1(shape->modes, &grid->along));
  for (int64_t entry = 0; entry < shape->samples; entry++) {
    const int64_t j = spectral_line_sample(engine->line, entry);
    if (j < 0) continue;
    engine->entries[grid->row_size] = entry;
    grid->x[grid->row_size++] = spectral_box_position(&grid->box, 0, j);
  }
  for (int64_t i = 0; i < shape->modes; i++)
    grid->along[i] = wave_number(&grid->box, 0, spectral_line_mode(engine->line, i));
  grid->ranks = shape->ranks;
  grid->sheets = grid->row_size > 0;
  grid->sheet_rows = 1;
  grid->pencils = shape->modes > 0;
  grid->pencil_size = shape->modes;
  grid->natural = grid->sorted = (SpectralPart){shape->first, shape->count};
  return PETSC_SUCCESS;
}

static PetscErrorCode make_tables(SpectralGrid *grid) {
  GridEngine *engine = grid->engine;
  const SpectralBox *box = &grid->box;
  PetscCall(PetscMalloc1(grid->row_size, &grid->x));
  for (int64_t j = 0; j < grid->row_size; j++) grid->x[j] = spectral_box_position(box, 0, j);
  PetscCall(PetscMalloc1(engine->slabs, &grid->along));
  for (int64_t j = 0; j < engine->slabs; j++)
    grid->along[j] = wave_number(box, box->dimensions - 1, signed_mode(j, engine->slabs));
  PetscCall(spectral_exchange_offsets(engine->slabs, grid->ranks, engine->stride, &engine->offsets));
  PetscCall(PetscMalloc1(grid->sheet_rows, &engine->row_offsets));
  for (int64_t row = 0; row < grid->sheet_rows; row++) engine->row_offsets[row] = row * staggered(grid->row_size);
  for (int axis = 0; axis < box->dimensions; axis++) {
    const int64_t points = box->points[axis];
    PetscCall(PetscMalloc1(points, &engine->derivatives[axis]));
    for (int64_t j = 0; j < points; j++)
      engine->derivatives[axis][j] = 2 * j == points ? 0 : wave_number(box, axis, signed_mode(j, points));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode lay_out_slabs(SpectralGrid *grid, int ranks) {
  GridEngine *engine = grid->engine;
  const int rank = engine->rank;
  engine->slabs = grid->box.points[grid->box.dimensions - 1];
  engine->across = grid->points / engine->slabs;
  grid->ranks = ranks = (int)PetscMin(ranks, PetscMin(engine->slabs, engine->across));
  PetscCallMPI(MPI_Comm_split(grid->comm, rank < ranks ? 0 : MPI_UNDEFINED, rank, &engine->team));
  engine->share = divide_up(engine->across, ranks);
  engine->stride = staggered(engine->share);
  engine->block = divide_up(engine->slabs, ranks) * engine->stride;
  if (rank < ranks) {
    engine->first_sheet = part_start(engine->slabs, ranks, rank);
    grid->sheets = part_start(engine->slabs, ranks, rank + 1) - engine->first_sheet;
  }
  grid->row_size = grid->box.points[0];
  grid->sheet_rows = engine->across / grid->row_size;
  grid->pencils = pencils_of(engine, rank);
  grid->pencil_size = engine->slabs;
  grid->natural = (SpectralPart){engine->first_sheet * engine->across, grid->sheets * engine->across};
  grid->sorted =
      (SpectralPart){PetscMin(rank * engine->share, engine->across) * engine->slabs, grid->pencils * engine->slabs};
  return make_tables(grid);
}

PetscErrorCode spectral_grid_create(MPI_Comm comm, const SpectralBox *box, int ranks, SpectralGrid **created) {
  SpectralGrid *grid;
  PetscCheck(box->dimensions >= 1 && box->dimensions <= SPECTRAL_MAX_AXES && spectral_box_points(box) >= 1 &&
                 ranks >= 1,
             comm, PETSC_ERR_ARG_OUTOFRANGE, "a grid needs 1 to 3 axes, a point and a rank");
  PetscCall(PetscNew(&grid));
  *grid = (SpectralGrid){comm, *box, spectral_box_points(box), 1};
  for (int axis = 0; axis < box->dimensions; axis++) grid->volume *= box->upper[axis] - box->lower[axis];
  for (int axis = box->dimensions; axis < SPECTRAL_MAX_AXES; axis++) grid->box.points[axis] = 1;
  PetscCall(PetscNew(&grid->engine));
  grid->engine->team = MPI_COMM_NULL;
  *created = grid;
  PetscCallMPI(MPI_Comm_rank(comm, &grid->engine->rank));
  PetscCallMPI(MPI_Comm_size(comm, &grid->engine->size));
  PetscCall((box->dimensions == 1 ? lay_out_line : lay_out_slabs)(grid, PetscMin(ranks, grid->engine->size)));
  grid->sheet_size = grid->sheet_rows * grid->row_size;
  grid->samples = grid->sheets * grid->sheet_size;
  grid->modes = grid->pencils * grid->pencil_size;
  return PETSC_SUCCESS;
}

void spectral_grid_destroy(SpectralGrid *grid) {
  if (!grid) return;
  GridEngine *engine = grid->engine;
  for (int axis = 0; axis < SPECTRAL_MAX_AXES; axis++) spectral_plans_destroy(engine->plans[axis]);
  spectral_plans_destroy(engine->exchange);
  for (int slot = 0; slot < SPECTRAL_SLOTS; slot++) free(engine->slots[slot]);
  free(engine->sent);
  free(engine->turned);
  free(engine->scratch);
  free(engine->planner.wisdom);
  spectral_line_destroy(engine->line);
  if (engine->team != MPI_COMM_NULL) MPI_Comm_free(&engine->team);
  for (int axis = 0; axis < SPECTRAL_MAX_AXES; axis++) (void)PetscFree(engine->derivatives[axis]);
  (void)PetscFree(engine->entries);
  (void)PetscFree(engine->offsets);
  (void)PetscFree(engine->row_offsets);
  (void)PetscFree(engine);
  (void)PetscFree(grid->x);
  (void)PetscFree(grid->along);
  (void)PetscFree(grid);
}

PetscErrorCode spectral_grid_create_dm(const SpectralGrid *grid, int spectra, DM *dm) {
  const GridEngine *engine = grid->engine;
  // A DMDA keeps several indices for each node, so a node is a whole pencil where there are enough for all ranks.
  const int64_t node = !engine->line && engine->across >= engine->size ? grid->pencil_size : 1;
  return spectral_create_dm(grid->comm, spectra * grid->modes / node, node, dm);
}

void spectral_grid_row(const SpectralGrid *grid, int64_t row, double position[SPECTRAL_MAX_AXES]) {
  const int64_t rows = grid->box.points[1], index = grid->engine->first_sheet * grid->sheet_rows + row;
  position[0] = 0;
  position[1] = spectral_box_position(&grid->box, 1, index % rows);
  position[2] = spectral_box_position(&grid->box, 2, index / rows);
}

void spectral_grid_pencil(const SpectralGrid *grid, int64_t pencil, double k[SPECTRAL_MAX_AXES]) {
  const SpectralBox *box = &grid->box;
  const int64_t index = grid->engine->rank * grid->engine->share + pencil, rows = grid->sheet_rows;
  k[0] = box->dimensions > 1 ? wave_number(box, 0, signed_mode(index / rows, box->points[0])) : 0;
  k[1] = box->dimensions > 2 ? wave_number(box, 1, signed_mode(index % rows, rows)) : 0;
  k[2] = 0;
}
