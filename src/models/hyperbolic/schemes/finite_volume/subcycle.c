// A coarse step: its length, the recursion over levels, and another try when it goes wrong.
#include "models/hyperbolic/schemes/finite_volume/levels.h"

#include <limits.h>
#include <math.h>

enum { MOST_ATTEMPTS = 60, MOST_HALVINGS = 12, CAREFUL_STEPS = 4 };

// By how much a wave may outpace the rate that a step was planned for.
static const double LEEWAY = 1.1;

typedef struct {
  int64_t ticks;
  double end;
} Plan;

// Cells of the level that a wave may cross in each of its steps. The floor makes a solution at rest look around too.
static double pace(const Stepper *stepper) { return fmax(stepper->limits.axis * stepper->tick, 0.25); }

// Collective. Tells all ranks whether any has met trouble.
static PetscErrorCode confer(Stepper *stepper, int64_t *sweep) {
  PetscCallMPI(MPI_Allreduce(&stepper->trouble.sweep, sweep, 1, MPI_INT64_T, MPI_MIN, stepper->run->domain.comm));
  stepper->abandoned = *sweep != INT64_MAX;
  return PETSC_SUCCESS;
}

// Regrids above a level if, during its next step, waves could leave the buffer of the level above.
static PetscErrorCode keep_ahead(Stepper *stepper, int depth, int64_t start, int64_t end) {
  const int above = depth + 1, levels = stepper->run->grid.levels;
  int64_t sweep;
  if (above == levels) return PETSC_SUCCESS;
  const double distance = pace(stepper) * ldexp((double)(end - start), above + 1 - levels);
  if (stepper->travel[above] + distance > hyp_buffer(stepper->run, above)) {
    PetscCall(confer(stepper, &sweep));
    if (stepper->abandoned) return PETSC_SUCCESS;
    PetscCall(PetscLogEventBegin(hyp_regrid_event, 0, 0, 0, 0));
    const PetscErrorCode error = hyp_regrid(stepper, depth, start);
    PetscCall(PetscLogEventEnd(hyp_regrid_event, 0, 0, 0, 0));
    PetscCall(error);
  }
  stepper->travel[above] += distance;
  return PETSC_SUCCESS;
}

static PetscErrorCode advance_level(Stepper *stepper, int depth, int64_t start, int64_t end) {
  PetscCall(keep_ahead(stepper, depth, start, end));
  if (stepper->abandoned) return PETSC_SUCCESS;
  PetscCall(hyp_sweep(stepper, depth, start, end));
  if (depth + 1 == stepper->mesh.count) {
    stepper->cell_time += (double)amr_mesh_leaves(&stepper->mesh) * (double)(end - start) * stepper->tick;
    return PETSC_SUCCESS;
  }
  const int64_t stride = INT64_C(1) << (stepper->run->grid.levels - 2 - depth);
  for (int64_t tick = start; tick < end && !stepper->abandoned; tick += stride)
    PetscCall(advance_level(stepper, depth + 1, tick, PetscMin(tick + stride, end)));
  if (!stepper->abandoned) PetscCall(hyp_synchronise(stepper, depth));
  return PETSC_SUCCESS;
}

// Points the tiers at the solution, and clears the attempt's accounts.
static PetscErrorCode rewind_to_solution(Stepper *stepper) {
  const HypRun *run = stepper->run;
  const AmrMesh *mesh = hyp_mesh(run);
  // An attempt that was cut short has left fluxes in the records.
  if (stepper->sweeps > 0) PetscCall(hyp_adopt_mesh(stepper, &(AmrMesh){0}));
  PetscCall(hyp_adopt_mesh(stepper, mesh));
  PetscCall(hyp_plan(stepper));
  for (int l = 0; l < run->grid.levels; l++) {
    HypLevel *tier = &stepper->tiers[l];
    tier->now = l < mesh->count ? run->values.items + amr_mesh_local_start(mesh, l) * run->equation->width : NULL;
    tier->start = tier->end = 0;
  }
  memcpy(stepper->travel, stepper->carry.travel, sizeof stepper->travel);
  memset(stepper->inflow, 0, sizeof stepper->inflow);
  memset(stepper->kernel.fallbacks, 0, sizeof stepper->kernel.fallbacks);
  stepper->conditions = (HypConditions){run, run->time};
  stepper->trouble = (HypTrouble){.sweep = INT64_MAX};
  stepper->abandoned = false;
  stepper->sweeps = stepper->cell_steps = 0;
  stepper->cell_time = 0;
  return PETSC_SUCCESS;
}

static void raise_rates(HypRates *rates, HypRates other) {
  *rates =
      (HypRates){fmax(rates->sum, other.sum), fmax(rates->axis, other.axis), fmax(rates->stiffness, other.stiffness)};
}

static PetscErrorCode share_rates(const Stepper *stepper, HypRates *rates) {
  double values[] = {rates->sum, rates->axis, rates->stiffness};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, 3, MPI_DOUBLE, MPI_MAX, stepper->run->domain.comm));
  *rates = (HypRates){values[0], values[1], values[2]};
  return PETSC_SUCCESS;
}

static PetscErrorCode gather_rates(const Stepper *stepper, HypRates *rates) {
  *rates = (HypRates){0};
  for (int l = 0; l < stepper->mesh.count; l++) raise_rates(rates, stepper->tiers[l].rates);
  return share_rates(stepper, rates);
}

// Sources and formulas in t have time scales that no wave shows, so their steps shrink with the finest spacing too.
static double longest_step(const HypRun *run, HypRates rates) {
  const double cells = (double)PetscMax(run->grid.cells[0], PetscMax(run->grid.cells[1], run->grid.cells[2]));
  const double steps = cells * pow(2, -0.5 * (run->grid.levels - 1));
  return fmin(run->settings->driven ? run->settings->end_time / steps : INFINITY, 0.5 / rates.stiffness);
}

static Plan plan_step(Stepper *stepper, HypRates rates, double cfl, double shrink, double until) {
  const HypRun *run = stepper->run;
  const double left = until - run->time, longest = shrink * fmin(longest_step(run, rates), run->settings->end_time);
  const double tick = fmin(shrink * cfl / rates.sum, longest);
  Plan plan = {(int64_t)fmin(floor(longest / tick), ldexp(1, run->grid.levels - 1))};
  // With the leeway a step may reach the bound of stability, or for a low Courant number a quarter more than was asked.
  const double courant = fmax(fmin(1, 1.25 * cfl), 1.02 * cfl);
  plan.end = run->time + (double)plan.ticks * tick;
  stepper->tick = tick;
  if (left <= (double)plan.ticks * tick * (1 + 1e-9)) {
    plan = (Plan){(int64_t)fmax(fmin(ceil(left / tick), (double)plan.ticks), 1), until};
    stepper->tick = left / (double)plan.ticks;
  }
  stepper->limits = (HypRates){courant / stepper->tick, fmax(LEEWAY * rates.axis, 0.25 / stepper->tick),
                               1 / ((double)plan.ticks * stepper->tick)};
  if (run->grid.levels == 1) stepper->limits.axis = INFINITY;
  return plan;
}

// Makes the earliest trouble of any rank that of all.
static PetscErrorCode share_trouble(Stepper *stepper, int64_t sweep) {
  MPI_Comm comm = stepper->run->domain.comm;
  HypTrouble *trouble = &stepper->trouble;
  int rank, found[2];
  PetscCall(fault_raise(comm, &stepper->conditions.fault));
  if (trouble->sweep != sweep) *trouble = (HypTrouble){sweep};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  found[0] = !trouble->too_fast, found[1] = trouble->unphysical ? rank : INT_MAX;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPI_INT, MPI_MIN, comm));
  trouble->too_fast = !found[0];
  if (found[1] != INT_MAX) PetscCallMPI(MPI_Bcast(trouble->position, 3, MPI_DOUBLE, found[1], comm));
  PetscCall(share_rates(stepper, &trouble->rates));
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_commit(Stepper *stepper) {
  HypRun *run = stepper->run;
  const AmrMesh *mesh = &stepper->mesh;
  const int width = run->equation->width;
  AmrBuffer *buffer = stepper->tiers[0].buffers;
  // Level 0 is in place already, so a uniform run only swaps its arrays.
  while (buffer->items != stepper->tiers[0].now) buffer++;
  buffer->count = amr_mesh_local_start(mesh, 1) * width;
  PetscCall(amr_list_reserve(buffer, amr_mesh_local_start(mesh, mesh->count) * width));
  buffer->count = 0;
  for (int l = 1; l < mesh->count; l++)
    PetscCall(PetscArraycpy(buffer->items + amr_mesh_local_start(mesh, l) * width, stepper->tiers[l].now,
                            amr_level_local_cells(mesh->levels[l]) * width));
  const AmrBuffer old = run->values;
  run->values = *buffer;
  *buffer = old;
  PetscCall(hyp_set_solution(run, mesh));
  return PETSC_SUCCESS;
}

static PetscErrorCode update_ranges(Stepper *stepper) {
  const HypRun *run = stepper->run;
  const HypEquation *equation = run->equation;
  const int64_t cells = amr_mesh_local_start(&stepper->mesh, stepper->mesh.count);
  double batch[HYP_MAX_WIDTH * HYP_BATCH];
  if (run->grid.levels == 1 || hyp_first_ranged(equation) == equation->width) return PETSC_SUCCESS;
  for (int64_t first = 0; first < cells; first += HYP_BATCH) {
    const int64_t n = PetscMin(cells - first, HYP_BATCH);
    equation->system->to_primitive(equation, n, run->values.items + first * equation->width,
                                   (HypRows){batch, HYP_BATCH});
    hyp_widen_ranges(stepper, n, (HypRows){batch, HYP_BATCH});
  }
  PetscCall(hyp_share_ranges(stepper));
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(Stepper *stepper, double end) {
  HypRun *run = stepper->run;
  Ledger *ledger = &run->ledger;
  int64_t *fallbacks = stepper->kernel.fallbacks;
  double inflow[HYP_MAX_WIDTH];
  PetscCall(hyp_commit(stepper));
  PetscCall(update_ranges(stepper));
  PetscCall(gather_rates(stepper, &stepper->carry.rates));
  memcpy(stepper->carry.travel, stepper->travel, sizeof stepper->travel);
  fallbacks[FALLBACK_PREDICTION] = stepper->conditions.flattened;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, fallbacks, FALLBACK_KINDS, MPI_INT64_T, MPI_SUM, run->domain.comm));
  PetscCall(amr_sum_reduce(run->domain.comm, run->equation->width, stepper->inflow, inflow));
  for (int f = 0; f < FALLBACK_KINDS; f++) ledger->fallbacks[f] += fallbacks[f];
  for (int c = 0; c < run->equation->width; c++) ledger->inflow[c] += inflow[c];
  ledger->cell_time += stepper->cell_time;
  ledger->cell_steps += stepper->cell_steps;
  run->time = end;
  stepper->sweeps = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode first_rates(Stepper *stepper, HypRates *rates) {
  PetscCall(rewind_to_solution(stepper));
  for (int l = 0; l < stepper->mesh.count; l++) PetscCall(hyp_measure(stepper, l));
  PetscCall(fault_raise(stepper->run->domain.comm, &stepper->conditions.fault));
  PetscCall(gather_rates(stepper, rates));
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_step(Stepper *stepper, double until) {
  HypRun *run = stepper->run;
  HypRates rates = stepper->carry.rates;
  int64_t careful_steps = stepper->carry.careful_steps, sweep;
  int halvings = 0;
  if (run->time == 0) PetscCall(first_rates(stepper, &rates));
  for (int attempt = 0;; attempt++) {
    const double cfl = fmin(run->settings->cfl, careful_steps ? 0.5 : 1);
    const Plan plan = plan_step(stepper, rates, cfl, ldexp(1, -halvings), until);
    if (!(attempt < MOST_ATTEMPTS && (plan.end == until || stepper->tick > 1e-14 * run->time) && plan.end > run->time))
      PetscCall(hyp_stall(run->domain.comm, run->time));
    PetscCall(rewind_to_solution(stepper));
    stepper->kernel.careful = careful_steps > 0;
    PetscCall(advance_level(stepper, 0, 0, plan.ticks));
    PetscCall(confer(stepper, &sweep));
    if (!stepper->abandoned) {
      PetscCall(accept(stepper, plan.end));
      run->ledger.repeated_steps += attempt;
      stepper->carry.careful_steps = PetscMax(careful_steps - 1, 0);
      return PETSC_SUCCESS;
    }
    PetscCall(share_trouble(stepper, sweep));
    if (stepper->trouble.too_fast) {
      raise_rates(&rates, stepper->trouble.rates);
      continue;
    }
    if (careful_steps && ++halvings > MOST_HALVINGS)
      PetscCall(hyp_give_up(run->domain.comm, run->equation, run->time, stepper->trouble.position));
    careful_steps = CAREFUL_STEPS;
  }
}
