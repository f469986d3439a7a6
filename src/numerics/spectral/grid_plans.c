// The buffers and FFTW plans of a grid.
#include "numerics/spectral/grid_private.h"

enum {
  FEWEST_MEASURED_POINTS = 1 << 13, // a smaller run is over before measuring has paid
  LONGEST_MEASURED_AXIS = 1 << 16,
};

static int64_t longest_axis(const SpectralBox *box) {
  return PetscMax(box->points[0], PetscMax(box->points[1], box->points[2]));
}

static bool make_plans(void *owner, unsigned flags) {
  const SpectralGrid *grid = owner;
  GridEngine *engine = grid->engine;
  fftw_plan plans[SPECTRAL_MAX_AXES][DIRECTIONS] = {{NULL}};
  bool made = true;
  for (int axis = 0; axis < grid->box.dimensions; axis++)
    for (int direction = 0; direction < DIRECTIONS; direction++) {
      const int64_t points = grid->box.points[axis];
      plans[axis][direction] = fftw_plan_dft_1d((int)points, engine->scratch, engine->scratch + staggered(points),
                                                plan_sign(direction), flags);
      made = made && plans[axis][direction];
    }
  for (int axis = 0; axis < SPECTRAL_MAX_AXES; axis++) spectral_plans_destroy(made ? engine->plans[axis] : plans[axis]);
  if (made) memcpy(engine->plans, plans, sizeof plans);
  return made;
}

static PetscErrorCode make_workshop(SpectralGrid *grid) {
  GridEngine *engine = grid->engine;
  PetscCall(spectral_allocate((WIDEST_BATCH + 1) * staggered(longest_axis(&grid->box)), &engine->scratch));
  PetscCall(spectral_allocate(grid->sheet_rows * staggered(grid->row_size), &engine->turned));
  PetscCall(spectral_allocate(grid->ranks * engine->block, &engine->slots[0]));
  if (grid->ranks > 1) {
    PetscCall(spectral_allocate(grid->ranks * engine->block, &engine->sent));
    PetscCall(spectral_exchange_plan(engine->team, engine->block, engine->sent, engine->slots[0], engine->exchange));
  }
  return spectral_planner_estimate(&engine->planner);
}

static int64_t slot_size(const SpectralGrid *grid) {
  const GridEngine *engine = grid->engine;
  if (engine->line) return spectral_line_shape(engine->line)->samples;
  return engine->team == MPI_COMM_NULL ? 0 : grid->ranks * engine->block;
}

PetscErrorCode spectral_grid_make_ready(SpectralGrid *grid, int slot) {
  GridEngine *engine = grid->engine;
  const int64_t *points = grid->box.points;
  if (!engine->ready && !engine->line) {
    engine->planner = (Planner){grid->comm, .make = make_plans, .owner = grid, .idle = engine->team == MPI_COMM_NULL};
    fftw_mpi_init(); // on one rank too, or wisdom would not pass between rank counts
    snprintf(engine->planner.shape, sizeof engine->planner.shape, "grid-%lldx%lldx%lld", (long long)points[0],
             (long long)points[1], (long long)points[2]);
    PetscCall(spectral_events_register());
    if (engine->team != MPI_COMM_NULL) PetscCall(make_workshop(grid));
  }
  engine->ready = true;
  if (!engine->slots[slot]) PetscCall(spectral_allocate(slot_size(grid), &engine->slots[slot]));
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_grid_tune(SpectralGrid *grid) {
  GridEngine *engine = grid->engine;
  if (engine->line) return spectral_line_tune(engine->line);
  if (engine->planner.tuned || grid->points < FEWEST_MEASURED_POINTS ||
      longest_axis(&grid->box) > LONGEST_MEASURED_AXIS)
    return PETSC_SUCCESS;
  PetscCall(spectral_grid_make_ready(grid, 0));
  engine->planner.tuned = true;
  return spectral_planner_measure(&engine->planner);
}

PetscErrorCode spectral_grid_adopt(SpectralGrid *grid, const char *wisdom) {
  if (grid->engine->line) return spectral_line_adopt(grid->engine->line, wisdom);
  if (!wisdom || !*wisdom) return PETSC_SUCCESS;
  PetscCall(spectral_grid_make_ready(grid, 0));
  return spectral_planner_adopt(&grid->engine->planner, wisdom);
}

const char *spectral_grid_wisdom(const SpectralGrid *grid) {
  const GridEngine *engine = grid->engine;
  return engine->line ? spectral_line_wisdom(engine->line) : engine->planner.wisdom ? engine->planner.wisdom : "";
}
