// Conservative finite volumes on the adaptive mesh (Berger and Colella, J. Comput. Phys. 82 (1989) 64). Here is the
// coarse step: its length, the recursion over levels, and another try when it goes wrong.
#include "models/hyperbolic/run.h"
#include "models/hyperbolic/schemes/finite_volume/regrid.h"
#include "models/hyperbolic/schemes/finite_volume/sweep.h"
#include "models/hyperbolic/schemes/stepping.h"

#include <limits.h>
#include <math.h>

// These margins are empirical. After a cell was not positive, some steps check their fluxes, at a low Courant number.
enum { CAREFUL_STEPS = 4 };
static const double CAREFUL_CFL = 0.5;
static const double LEEWAY = 1.1;      // by which a wave may outpace the rate that the regrids were planned for
static const double LEAST_PACE = 0.25; // in cells a step, so that a solution at rest is regridded too

typedef struct {
  HypRun *run;
  HypLevels levels;
  HypTagger tagger;
  HypAttempt attempt;
  PetscLogEvent sweep_event, match_event, regrid_event;
  // With the tagger's ranges, all that one step leaves for the next beyond the solution.
  HypRates rates;
  double travel[AMR_MAX_LEVELS];
  int64_t careful_steps; // that are still to check their fluxes
} Stepper;

typedef struct {
  int64_t ticks;
  double end;
} Plan;

// Cells of the level that a wave may cross in each of its steps.
static double pace(const Stepper *stepper) {
  return fmax(stepper->attempt.limits.axis * stepper->levels.tick, LEAST_PACE);
}

// Collective. Tells all ranks whether any has met trouble.
static PetscErrorCode find_trouble(Stepper *stepper, int64_t *sweep) {
  PetscCallMPI(MPI_Allreduce(&stepper->attempt.trouble.sweep, sweep, 1, MPI_INT64_T, MPI_MIN, stepper->run->comm));
  stepper->attempt.abandoned = *sweep != INT64_MAX;
  return PETSC_SUCCESS;
}

// Regrids above a level if, during its next step, waves could leave the buffer of the level above.
static PetscErrorCode keep_ahead(Stepper *stepper, int depth, int64_t start, int64_t end) {
  const int above = depth + 1, levels = stepper->run->grid.levels;
  int64_t sweep;
  if (above == levels) return PETSC_SUCCESS;
  const double distance = pace(stepper) * ldexp((double)(end - start), above + 1 - levels);
  if (stepper->attempt.travel[above] + distance > hyp_buffer(&stepper->run->grid, above)) {
    PetscCall(find_trouble(stepper, &sweep));
    if (stepper->attempt.abandoned) return PETSC_SUCCESS;
    PetscCall(PetscLogEventBegin(stepper->regrid_event, 0, 0, 0, 0));
    const PetscErrorCode error = hyp_regrid(&stepper->levels, &stepper->tagger, depth, start);
    PetscCall(PetscLogEventEnd(stepper->regrid_event, 0, 0, 0, 0));
    PetscCall(error);
    for (int l = above; l < levels; l++) stepper->attempt.travel[l] = 0;
  }
  stepper->attempt.travel[above] += distance;
  return PETSC_SUCCESS;
}

static PetscErrorCode advance_level(Stepper *stepper, int depth, int64_t start, int64_t end) {
  PetscCall(keep_ahead(stepper, depth, start, end));
  if (stepper->attempt.abandoned) return PETSC_SUCCESS;
  PetscCall(PetscLogEventBegin(stepper->sweep_event, 0, 0, 0, 0));
  PetscCall(hyp_sweep(&stepper->levels, &stepper->attempt, depth, start, end));
  PetscCall(PetscLogEventEnd(stepper->sweep_event, 0, 0, 0, 0));
  if (depth + 1 == stepper->levels.mesh.count) {
    stepper->attempt.cell_time +=
        (double)amr_mesh_leaves(&stepper->levels.mesh) * (double)(end - start) * stepper->levels.tick;
    return PETSC_SUCCESS;
  }
  const int64_t stride = INT64_C(1) << (stepper->run->grid.levels - 2 - depth);
  for (int64_t tick = start; tick < end && !stepper->attempt.abandoned; tick += stride)
    PetscCall(advance_level(stepper, depth + 1, tick, PetscMin(tick + stride, end)));
  if (stepper->attempt.abandoned) return PETSC_SUCCESS;
  PetscCall(PetscLogEventBegin(stepper->match_event, 0, 0, 0, 0));
  PetscCall(hyp_synchronise(&stepper->levels, &stepper->attempt, depth));
  return PetscLogEventEnd(stepper->match_event, 0, 0, 0, 0);
}

// Points the levels at the solution, and starts a new attempt with the same limits.
static PetscErrorCode rewind_to_solution(Stepper *stepper) {
  const HypRun *run = stepper->run;
  const AmrMesh *mesh = hyp_mesh(run);
  // An attempt that was cut short has left fluxes in the interfaces, so they are made anew.
  if (stepper->attempt.sweeps > 0) PetscCall(hyp_adopt_mesh(&stepper->levels, &(AmrMesh){0}));
  PetscCall(hyp_adopt_mesh(&stepper->levels, mesh));
  PetscCall(hyp_plan(&stepper->levels));
  for (int l = 0; l < run->grid.levels; l++) {
    HypLevelData *data = &stepper->levels.data[l];
    data->now = l < mesh->count ? run->values.items + amr_mesh_local_start(mesh, l) * run->equation->width : NULL;
    data->start = data->end = 0;
  }
  stepper->attempt = (HypAttempt){stepper->attempt.limits, .trouble.sweep = INT64_MAX};
  memcpy(stepper->attempt.travel, stepper->travel, sizeof stepper->travel);
  memset(stepper->levels.kernel.fallbacks, 0, sizeof stepper->levels.kernel.fallbacks);
  stepper->levels.time = run->time;
  stepper->levels.conditions = (HypConditions){&run->grid, run->time};
  return PETSC_SUCCESS;
}

static void raise_rates(HypRates *rates, HypRates other) {
  *rates =
      (HypRates){fmax(rates->sum, other.sum), fmax(rates->axis, other.axis), fmax(rates->stiffness, other.stiffness)};
}

static PetscErrorCode share_rates(const Stepper *stepper, HypRates *rates) {
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, rates, sizeof *rates / sizeof(double), MPI_DOUBLE, MPI_MAX, stepper->run->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode gather_rates(const Stepper *stepper, HypRates *rates) {
  *rates = (HypRates){0};
  for (int l = 0; l < stepper->levels.mesh.count; l++) raise_rates(rates, stepper->levels.data[l].rates);
  return share_rates(stepper, rates);
}

// Sources and formulas in t have time scales that no wave shows, so their steps shrink with the finest spacing too.
static double longest_step(const HypRun *run, HypRates rates) {
  const double cells = (double)PetscMax(run->grid.cells[0], PetscMax(run->grid.cells[1], run->grid.cells[2]));
  const double steps = cells * pow(2, -0.5 * (run->grid.levels - 1));
  return fmin(run->settings->driven ? run->settings->end_time / steps : INFINITY, HYP_STIFF_STEP / rates.stiffness);
}

static Plan plan_step(Stepper *stepper, HypRates rates, double cfl, double shrink, double until) {
  const HypRun *run = stepper->run;
  const double left = until - run->time, longest = shrink * fmin(longest_step(run, rates), run->settings->end_time);
  const double tick = fmin(shrink * cfl / rates.sum, longest);
  Plan plan = {(int64_t)fmin(floor(longest / tick), ldexp(1, run->grid.levels - 1))};
  plan.end = run->time + (double)plan.ticks * tick;
  stepper->levels.tick = tick;
  if (left <= (double)plan.ticks * tick * HYP_STRETCH) {
    plan = (Plan){(int64_t)fmax(fmin(ceil(left / tick), (double)plan.ticks), 1), until};
    stepper->levels.tick = left / (double)plan.ticks;
  }
  stepper->attempt.limits = (HypRates){hyp_most_courant(cfl) / stepper->levels.tick,
                                       fmax(LEEWAY * rates.axis, LEAST_PACE / stepper->levels.tick),
                                       1 / ((double)plan.ticks * stepper->levels.tick)};
  if (run->grid.levels == 1) stepper->attempt.limits.axis = INFINITY;
  return plan;
}

// Makes the earliest trouble of any rank that of all.
static PetscErrorCode share_trouble(Stepper *stepper, int64_t sweep) {
  MPI_Comm comm = stepper->run->comm;
  HypTrouble *trouble = &stepper->attempt.trouble;
  PetscCall(fault_raise(comm, &stepper->levels.conditions.fault));
  if (trouble->sweep != sweep) *trouble = (HypTrouble){sweep};
  int found[2] = {!trouble->too_fast, trouble->unphysical ? comm_rank(comm) : INT_MAX};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPI_INT, MPI_MIN, comm));
  trouble->too_fast = !found[0];
  if (found[1] != INT_MAX) PetscCallMPI(MPI_Bcast(trouble->position, 3, MPI_DOUBLE, found[1], comm));
  return share_rates(stepper, &trouble->rates);
}

// Makes the levels' values the run's solution.
static PetscErrorCode commit(Stepper *stepper) {
  HypRun *run = stepper->run;
  const AmrMesh *mesh = &stepper->levels.mesh;
  const int width = run->equation->width;
  AmrBuffer *buffer = stepper->levels.data[0].buffers;
  // Level 0 is in place already, so a uniform run only swaps its arrays.
  while (buffer->items != stepper->levels.data[0].now) buffer++;
  buffer->count = amr_mesh_local_start(mesh, 1) * width;
  PetscCall(amr_list_reserve(buffer, amr_mesh_local_start(mesh, mesh->count) * width));
  buffer->count = 0;
  for (int l = 1; l < mesh->count; l++)
    PetscCall(PetscArraycpy(buffer->items + amr_mesh_local_start(mesh, l) * width, stepper->levels.data[l].now,
                            amr_level_local_cells(mesh->levels[l]) * width));
  const AmrBuffer old = run->values;
  run->values = *buffer;
  *buffer = old;
  return hyp_set_solution(run, mesh);
}

static PetscErrorCode update_ranges(Stepper *stepper) {
  const HypRun *run = stepper->run;
  const HypEquation *equation = run->equation;
  const int64_t cells = amr_mesh_local_start(&stepper->levels.mesh, stepper->levels.mesh.count);
  double batch[HYP_BATCH_REALS];
  if (run->grid.levels == 1 || hyp_flow_width(equation) == equation->width) return PETSC_SUCCESS;
  for (int64_t first = 0; first < cells; first += HYP_BATCH) {
    const int64_t n = PetscMin(cells - first, HYP_BATCH);
    equation->system->to_primitive(equation, n, run->values.items + first * equation->width,
                                   (HypRows){batch, HYP_BATCH});
    hyp_widen_ranges(&stepper->tagger, n, (HypRows){batch, HYP_BATCH});
  }
  return hyp_share_ranges(&stepper->tagger);
}

static PetscErrorCode accept(Stepper *stepper, double end) {
  HypRun *run = stepper->run;
  int64_t *fallbacks = stepper->levels.kernel.fallbacks;
  double inflow[HYP_MAX_WIDTH];
  PetscCall(commit(stepper));
  PetscCall(update_ranges(stepper));
  PetscCall(gather_rates(stepper, &stepper->rates));
  memcpy(stepper->travel, stepper->attempt.travel, sizeof stepper->attempt.travel);
  fallbacks[FALLBACK_PREDICTION] = stepper->levels.conditions.flattened;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fallbacks, FALLBACK_KINDS, MPI_INT64_T, MPI_SUM, run->comm));
  PetscCall(amr_sum_reduce(run->comm, run->equation->width, stepper->attempt.inflow, inflow));
  for (int f = 0; f < FALLBACK_KINDS; f++) run->counts.fallbacks[f] += fallbacks[f];
  for (int c = 0; c < run->equation->width; c++) run->conservation.inflow[c] += inflow[c];
  run->counts.cell_time += stepper->attempt.cell_time;
  run->counts.cell_steps += stepper->attempt.cell_steps;
  run->time = end;
  stepper->attempt.sweeps = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode first_rates(Stepper *stepper, HypRates *rates) {
  PetscCall(rewind_to_solution(stepper));
  for (int l = 0; l < stepper->levels.mesh.count; l++) PetscCall(hyp_find_rates(&stepper->levels, l));
  PetscCall(fault_raise(stepper->run->comm, &stepper->levels.conditions.fault));
  return gather_rates(stepper, rates);
}

// It only reads the run's solution until it succeeds, so it can try as often as it must.
static PetscErrorCode step(HypRun *run, double until) {
  Stepper *stepper = run->scheme_data;
  HypRates rates = stepper->rates;
  int64_t careful_steps = stepper->careful_steps, sweep;
  int halvings = 0;
  if (run->time == 0) PetscCall(first_rates(stepper, &rates));
  for (int tries = 0;; tries++) {
    const double cfl = fmin(run->settings->cfl, careful_steps ? CAREFUL_CFL : 1);
    const Plan plan = plan_step(stepper, rates, cfl, ldexp(1, -halvings), until);
    if (!(tries < HYP_MOST_ATTEMPTS && (plan.end == until || stepper->levels.tick > HYP_SHORTEST_STEP * run->time) &&
          plan.end > run->time))
      PetscCall(hyp_stall(run->comm, run->time));
    PetscCall(rewind_to_solution(stepper));
    stepper->levels.kernel.careful = careful_steps > 0;
    PetscCall(advance_level(stepper, 0, 0, plan.ticks));
    PetscCall(find_trouble(stepper, &sweep));
    if (!stepper->attempt.abandoned) {
      PetscCall(accept(stepper, plan.end));
      run->counts.repeated_steps += tries;
      stepper->careful_steps = PetscMax(careful_steps - 1, 0);
      return PETSC_SUCCESS;
    }
    PetscCall(share_trouble(stepper, sweep));
    if (stepper->attempt.trouble.too_fast) {
      raise_rates(&rates, stepper->attempt.trouble.rates);
      continue;
    }
    if (careful_steps && ++halvings > HYP_MOST_HALVINGS)
      PetscCall(hyp_give_up(run->comm, run->equation, run->time, stepper->attempt.trouble.position));
    careful_steps = CAREFUL_STEPS;
  }
}

static PetscErrorCode create(HypRun *run, const FoveaSetup *setup) {
  const HypGrid *grid = &run->grid;
  Stepper *stepper = run->scheme_data;
  (void)setup;
  stepper->run = run;
  stepper->levels.grid = stepper->levels.kernel.grid = stepper->levels.conditions.grid = stepper->tagger.grid = grid;
  for (int l = 0; l < AMR_MAX_LEVELS; l++) stepper->tagger.tags[l] = (AmrTags){&grid->domain, l};
  PetscCall(TSInitializePackage());
  PetscCall(PetscLogEventRegister("AmrSweep", TS_CLASSID, &stepper->sweep_event));
  PetscCall(PetscLogEventRegister("AmrMatch", TS_CLASSID, &stepper->match_event));
  PetscCall(PetscLogEventRegister("AmrRegrid", TS_CLASSID, &stepper->regrid_event));
  PetscCall(hyp_start(&stepper->levels, &stepper->tagger));
  return commit(stepper);
}

static PetscErrorCode persist(void *scheme_data, FoveaStore *store) {
  Stepper *stepper = scheme_data;
  const FoveaArray per_level = {FOVEA_REAL, {stepper->run->grid.levels}, .replicated = true};
  const FoveaArray per_variable = {FOVEA_REAL, {stepper->run->equation->width}, .replicated = true};
  PetscCall(fovea_store_real(store, "wave_rate", &stepper->rates.sum));
  PetscCall(fovea_store_real(store, "axis_rate", &stepper->rates.axis));
  PetscCall(fovea_store_real(store, "stiffness", &stepper->rates.stiffness));
  PetscCall(fovea_store_integer(store, "careful_steps", &stepper->careful_steps));
  PetscCall(fovea_store_array(store, "travel", &per_level, stepper->travel));
  PetscCall(fovea_store_array(store, "least", &per_variable, stepper->tagger.least));
  return fovea_store_array(store, "most", &per_variable, stepper->tagger.most);
}

static void destroy(void *scheme_data) {
  Stepper *stepper = scheme_data;
  (void)hyp_adopt_mesh(&stepper->levels, &(AmrMesh){0});
  for (int l = 0; l < AMR_MAX_LEVELS; l++) {
    for (int b = 0; b < 3; b++) (void)PetscFree(stepper->levels.data[l].buffers[b].items);
    (void)PetscFree(stepper->tagger.tags[l].runs.items);
  }
  (void)PetscFree(stepper->levels.kernel.storage.items);
  (void)PetscFree(stepper->tagger.storage.items);
  (void)PetscFree(stepper->tagger.pinned.items);
}

const HypScheme hyp_finite_volume = {"subcycle", &hyp_box, sizeof(Stepper),    NULL,
                                     create,     step,     .persist = persist, .destroy = destroy};
