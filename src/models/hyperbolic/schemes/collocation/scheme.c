// Adaptive wavelet collocation: its time step, its life cycle and its checkpoints.
#include "models/hyperbolic/run.h"
#include "models/hyperbolic/schemes/collocation/points.h"

#include <math.h>

// Cell means cost more than a time step, so a step of the run is this many.
enum { TIME_STEPS_PER_STEP = 16 };
// Without conservation, what is dropped also moves the shocks, so the same error needs a threshold that is this many
// times smaller than that of finite volumes. The factor is empirical.
static const double THRESHOLD_DIVISOR = 10;

static void configure(FoveaInput *input, HypSettings *settings, FoveaPlan *plan) {
  hyp_line_check(input, settings);
  if (fovea_input_choice(input, "solver.stepper") == STEPPER_HANCOCK)
    fovea_input_error(input, "solver.stepper", "is for finite volumes; with collocation use rk2 or rk3");
  if (settings->stepper == STEPPER_HANCOCK) settings->stepper = STEPPER_RK3;
  if (!fovea_input_has(input, "solver.limiter")) settings->limiter = LIMITER_MINMOD;
  if (!fovea_input_has(input, "solver.cfl")) settings->cfl = settings->limiter == LIMITER_SMART ? 0.3 : 0.5;
  if (!fovea_input_has(input, "mesh.threshold")) plan->first.knobs[KNOB_THRESHOLD] /= THRESHOLD_DIVISOR;
  // The points on the sides have half a cell.
  if (settings->cfl > 0.5)
    fovea_input_error(input, "solver.cfl", "is %g, which is unstable; give at most 0.5 with collocation",
                      settings->cfl);
}

enum { MAXIMA_SIZE = sizeof(HypMaxima) / sizeof(double) };

static HypMaxima no_maxima(void) {
  HypMaxima maxima = {.unphysical = -INFINITY};
  for (int k = 0; k < HYP_MAX_WIDTH; k++)
    maxima.minus_least[k] = maxima.most[k] = maxima.crossing[0][k] = maxima.crossing[1][k] = -INFINITY;
  return maxima;
}

static PetscErrorCode agree(HypPoints *points, const HypMaxima *mine, HypMaxima *all) {
  const HypEquation *equation = points->grid->equation;
  PetscCallMPI(MPI_Allreduce(mine, all, MAXIMA_SIZE, MPI_DOUBLE, MPI_MAX, points->line.comm));
  if (all->faulty > 0) PetscCall(fault_raise(points->line.comm, &points->stencils.fault));
  if (!equation->system->flow) all->speed = hyp_line_speed(equation, -all->minus_least[0], all->most[0]);
  return PETSC_SUCCESS;
}

// Only the first stage that goes wrong is judged: what follows from it says nothing of the place.
static void check_stage(const HypPoints *points, int stage, HypMaxima *maxima) {
  const HypEquation *equation = points->grid->equation;
  const double *values = points->stage.items;
  int i = 0;
  if (equation->system->physical(equation, dyadic_owned(points->dyadic), values)) return;
  while (i + 1 < dyadic_owned(points->dyadic) && hyp_points_physical(equation, values + i * equation->width)) i++;
  const double order = stage * (points->line.cells + 1.0) + dyadic_point(points->dyadic, points->dyadic->first + i);
  maxima->unphysical = hyp_max(-order, maxima->unphysical);
}

// Leaves the new state in points->stage. The step ends at *end, or sooner if the waves demand it.
static PetscErrorCode attempt(const HypRun *run, bool careful, double *end, HypMaxima *all) {
  HypPoints *points = run->scheme_data;
  const HypStages *method = &hyp_stages[run->settings->stepper];
  const int64_t size = (int64_t)dyadic_owned(points->dyadic) * run->equation->width;
  const double *first = points->values.items;
  double *stage = points->stage.items, *rates = points->rates.items;
  HypMaxima mine = no_maxima();
  for (int s = 0; s < method->count; s++) {
    const double *last = s ? stage : first, share = 1 - method->stages[s].keep;
    PetscCall(hyp_stencils_rates(&points->stencils, last, run->time + method->stages[s].when * (*end - run->time),
                                 careful, method->stages[s].weight, rates, &mine));
    if (s == 0) {
      PetscCall(agree(points, &mine, all));
      *end = hyp_line_next_time(&run->grid, run->time, all->speed, *end);
    }
    const double step = *end - run->time;
    for (int64_t i = 0; i < size; i++) stage[i] = first[i] + share * ((last[i] - first[i]) + step * rates[i]);
    check_stage(points, s, &mine);
  }
  return agree(points, &mine, all);
}

static PetscErrorCode accept(HypRun *run, bool careful, double end, const HypMaxima *maxima) {
  HypPoints *points = run->scheme_data;
  const double step = end - run->time;
  PetscCall(
      PetscArraycpy(points->values.items, points->stage.items, dyadic_owned(points->dyadic) * run->equation->width));
  for (int k = 0; k < run->equation->width; k++) {
    if (!points->line.periodic) run->conservation.inflow[k] += step * (maxima->crossing[0][k] - maxima->crossing[1][k]);
    points->least[k] = hyp_min(-maxima->minus_least[k], points->least[k]);
    points->most[k] = hyp_max(maxima->most[k], points->most[k]);
  }
  run->counts.cell_time += step * points->dyadic->count;
  run->counts.cell_steps += points->dyadic->count;
  run->counts.fallbacks[FALLBACK_PREDICTION] += maxima->flattened > 0;
  run->counts.fallbacks[FALLBACK_FLUX] += careful;
  run->time = end;
  return PETSC_SUCCESS;
}

// Adapts the grid, then takes the stages.
static PetscErrorCode take_step(HypRun *run, double until) {
  HypPoints *points = run->scheme_data;
  HypMaxima maxima = {0};
  bool careful = false;
  double end = until;
  PetscCall(hyp_points_adapt(points, &run->counts.fallbacks[FALLBACK_PREDICTION]));
  PetscCall(amr_list_reserve(&points->stage, dyadic_owned(points->dyadic) * run->equation->width));
  PetscCall(amr_list_reserve(&points->rates, dyadic_owned(points->dyadic) * run->equation->width));
  for (int tries = 0; tries <= HYP_MOST_HALVINGS && end > run->time; tries++) {
    PetscCall(attempt(run, careful, &end, &maxima));
    const bool physical = maxima.unphysical == -INFINITY;
    const bool outpaced =
        !(maxima.speed * (end - run->time) <= HYP_COURANT_LEEWAY * run->settings->cfl * hyp_line_spacing(points->grid));
    if (physical && !outpaced && end > run->time) return accept(run, careful, end, &maxima);
    run->counts.repeated_steps++;
    careful |= !physical;
    end = run->time + 0.5 * (end - run->time);
  }
  PetscCheck(maxima.unphysical == -INFINITY, points->line.comm, PETSC_ERR_NOT_CONVERGED,
             "At t = %g the solution near x = %g cannot be kept %s, even by far shorter steps. Check the input there, "
             "or start again with a smaller mesh.threshold or with solver.method: finite-volume",
             run->time, hyp_line_position(points->grid, (int)fmod(-maxima.unphysical, points->line.cells + 1.0)),
             run->equation->system->flow ? "positive" : "finite");
  SETERRQ(points->line.comm, PETSC_ERR_NOT_CONVERGED,
          "At t = %g the waves grow too fast for any time step; check the equation and the state beyond the sides",
          run->time);
}

static PetscErrorCode set_solution(HypRun *run) {
  AMR_SCOPED_MESH mesh = {0};
  PetscCall(hyp_points_means(run->scheme_data, &mesh, &run->values));
  return hyp_set_solution(run, &mesh);
}

static PetscErrorCode create(HypRun *run, const FoveaSetup *setup) {
  const HypGrid *grid = &run->grid;
  HypPoints *points = run->scheme_data;
  run->stepped = &points->state;
  points->grid = points->stencils.grid = grid;
  points->line = points->stencils.line =
      (DyadicLine){setup->comm, (int)grid->cells[0], grid->levels, grid->domain.periodic[0]};
  PetscCall(hyp_points_start(points));
  return set_solution(run);
}

static PetscErrorCode advance(HypRun *run, double until) {
  HypPoints *points = run->scheme_data;
  PetscErrorCode error = PETSC_SUCCESS;
  PetscCall(hyp_check_memory(&run->grid, hyp_mesh(run), run->time));
  for (int s = 0; s < TIME_STEPS_PER_STEP && run->time < until && !error; s++) {
    error = hyp_ts_step(run, points->steps, until);
    points->steps += !error;
  }
  // After a failure too, so that the solution is that of the last good time step.
  PetscCall(set_solution(run));
  return error;
}

// As rows of a level, a first point and one past the last. The first row stands for level 0, so there always is one.
static PetscErrorCode persist_grid(HypPoints *points, FoveaStore *store) {
  const AmrRuns *runs = &points->dyadic->runs;
  const bool loading = fovea_store_is_loading(store);
  int64_t count = runs->count + 1;
  SCOPED_MEMORY int64_t *rows = NULL;
  PetscCall(fovea_store_integer(store, "point_run_count", &count));
  PetscCall(PetscCalloc1(3 * count, &rows));
  for (int64_t r = 1; r < count && !loading; r++) {
    const AmrRun run = runs->items[r - 1];
    rows[3 * r] = run.y, rows[3 * r + 1] = run.lo, rows[3 * r + 2] = run.hi;
  }
  PetscCall(fovea_store_array(store, "point_runs", &(FoveaArray){FOVEA_INT64, {count, 3}, .replicated = true}, rows));
  points->marks.count = 0;
  for (const int64_t *row = rows; row < rows + 3 * count && loading; row += 3)
    PetscCall(dyadic_mark(&points->line, &points->marks, (int)row[0], (int)row[1], (int)row[2]));
  if (!loading) return PETSC_SUCCESS;
  PetscCall(dyadic_complete(&points->line, &points->marks));
  return hyp_points_adopt_marks(points);
}

static PetscErrorCode persist(void *scheme_data, FoveaStore *store) {
  HypPoints *points = scheme_data;
  const int width = points->grid->equation->width;
  const FoveaArray per_variable = {FOVEA_REAL, {width}, .replicated = true};
  PetscCall(persist_grid(points, store));
  const DyadicGrid *grid = points->dyadic;
  const FoveaArray array = {FOVEA_REAL, {grid->count, width}, grid->first, dyadic_owned(grid)};
  PetscCall(fovea_store_array(store, "point_values", &array, points->values.items));
  PetscCall(fovea_store_array(store, "least", &per_variable, points->least));
  PetscCall(fovea_store_array(store, "most", &per_variable, points->most));
  return fovea_store_integer(store, "time_steps", &points->steps);
}

static void destroy(void *scheme_data) {
  HypPoints *points = scheme_data;
  (void)VecDestroy(&points->state);
  dyadic_lifting_free(&points->lifting);
  dyadic_reader_free(&points->reader);
  dyadic_reader_free(&points->stencils.reader);
  for (int g = 0; g < 2; g++) dyadic_grid_free(&points->grids[g]);
  void *arrays[] = {points->values.items,          points->stage.items,         points->rates.items,
                    points->marks.items,           points->slots.items,         points->stencils.work.items,
                    points->stencils.points.items, points->stencils.faces.items};
  for (size_t a = 0; a < sizeof arrays / sizeof *arrays; a++) (void)PetscFree(arrays[a]);
}

const HypScheme hyp_collocation = {"collocation", &hyp_box, sizeof(HypPoints), configure, create,
                                   take_step,     advance,  persist,           destroy};
