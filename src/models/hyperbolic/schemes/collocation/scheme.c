// Adaptive wavelet collocation, as a Scheme.
#include "models/hyperbolic/schemes/collocation/points.h"

// Cell means cost more than a time step, so a step of the run is this many.
enum { TIME_STEPS_PER_STEP = 16 };

static void configure(FoveaInput *input, HypSettings *settings, FoveaPlan *plan) {
  hyp_line_check(input, settings);
  if (fovea_input_choice(input, "solver.stepper") == STEPPER_HANCOCK)
    fovea_input_error(input, "solver.stepper", "is for finite volumes; with collocation use rk2 or rk3");
  if (settings->stepper == STEPPER_HANCOCK) settings->stepper = STEPPER_RK3;
  if (!fovea_input_has(input, "solver.limiter")) settings->limiter = LIMITER_MINMOD;
  if (!fovea_input_has(input, "solver.cfl")) settings->cfl = settings->limiter == LIMITER_SMART ? 0.3 : 0.5;
  // Without conservation, what is dropped also moves the shocks, so the same error needs a smaller threshold.
  if (!fovea_input_has(input, "mesh.threshold")) plan->first.knobs[KNOB_THRESHOLD] /= 10;
  // The points on the sides have half a cell.
  if (settings->cfl > 0.5)
    fovea_input_error(input, "solver.cfl", "is %g, which is unstable; give at most 0.5 with collocation",
                      settings->cfl);
}

static PetscErrorCode create(HypRun *run) {
  HypPoints *points;
  PetscCall(PetscNew(&points));
  run->scheme_data = points;
  points->run = run;
  points->line = (DyadicLine){run->domain.comm, (int)run->grid.cells[0], run->grid.levels, run->domain.periodic[0]};
  points->stepper = (SchemeTS){"collocation", hyp_points_step, run, &points->state, &run->time, &run->ledger};
  PetscCall(hyp_points_start(points));
  PetscCall(hyp_points_publish(points));
  return PETSC_SUCCESS;
}

static PetscErrorCode advance(HypRun *run, double until) {
  HypPoints *points = run->scheme_data;
  PetscErrorCode error = PETSC_SUCCESS;
  PetscCall(hyp_check_memory(run, hyp_mesh(run), run->time));
  for (int s = 0; s < TIME_STEPS_PER_STEP && run->time < until && !error; s++) {
    error = hyp_ts_step(&points->stepper, points->steps, until);
    points->steps += !error;
  }
  // After a failure too, so that the solution is that of the last good time step.
  PetscCall(hyp_points_publish(points));
  PetscCall(error);
  return PETSC_SUCCESS;
}

// As rows of a level, a first point and one past the last. The first row stands for level 0, so there always is one.
static PetscErrorCode persist_grid(HypPoints *points, FoveaStore *store) {
  const DyadicRuns *runs = &points->grid->runs;
  const bool loading = fovea_store_is_loading(store);
  int64_t count = runs->count + 1, *rows;
  PetscCall(fovea_store_integer(store, "point_run_count", &count));
  PetscCall(PetscCalloc1(3 * count, &rows));
  for (int64_t r = 1; r < count && !loading; r++) {
    const DyadicRun run = runs->items[r - 1];
    rows[3 * r] = run.level, rows[3 * r + 1] = run.lo, rows[3 * r + 2] = run.hi;
  }
  PetscCall(fovea_store_array(store, "point_runs", &(FoveaArray){FOVEA_INT64, {count, 3}, .replicated = true}, rows));
  points->marks.count = 0;
  for (const int64_t *row = rows; row < rows + 3 * count && loading; row += 3)
    PetscCall(dyadic_mark(&points->line, &points->marks, (int)row[0], (int)row[1], (int)row[2]));
  PetscCall(PetscFree(rows));
  if (!loading) return PETSC_SUCCESS;
  PetscCall(TSDestroy(&points->stepper.ts));
  PetscCall(dyadic_complete(&points->line, &points->marks));
  PetscCall(hyp_points_adopt_marks(points));
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(HypRun *run, FoveaStore *store) {
  HypPoints *points = run->scheme_data;
  const FoveaArray per_variable = {FOVEA_REAL, {run->equation->width}, .replicated = true};
  PetscCall(persist_grid(points, store));
  const DyadicGrid *grid = points->grid;
  const FoveaArray array = {FOVEA_REAL, {grid->count, run->equation->width}, grid->first, dyadic_owned(grid)};
  PetscCall(fovea_store_array(store, "point_values", &array, points->values.items));
  PetscCall(fovea_store_array(store, "least", &per_variable, points->least));
  PetscCall(fovea_store_array(store, "most", &per_variable, points->most));
  PetscCall(fovea_store_integer(store, "time_steps", &points->steps));
  return PETSC_SUCCESS;
}

static void destroy(HypRun *run) {
  HypPoints *points = run->scheme_data;
  if (!points) return;
  (void)TSDestroy(&points->stepper.ts);
  (void)VecDestroy(&points->state);
  dyadic_lifting_free(&points->lifting);
  dyadic_reader_free(&points->reader);
  dyadic_reader_free(&points->stencils.reader);
  for (int g = 0; g < 2; g++) dyadic_grid_free(&points->grids[g]);
  void *arrays[] = {points->values.items,          points->stage.items,         points->rates.items,
                    points->marks.items,           points->slots.items,         points->stencils.work.items,
                    points->stencils.points.items, points->stencils.faces.items};
  for (size_t a = 0; a < sizeof arrays / sizeof *arrays; a++) (void)PetscFree(arrays[a]);
  (void)PetscFree(run->scheme_data);
}

const HypScheme hyp_collocation = {
    .configure = configure, .create = create, .advance = advance, .persist = persist, .destroy = destroy};
