// One time step: adapt the grid, then TVD Runge-Kutta (Shu and Osher, J. Comput. Phys. 77 (1988) 439).
#include "models/hyperbolic/schemes/collocation/points.h"

#include <math.h>

enum { MOST_ATTEMPTS = 13 };

// Each stage is an Euler step from the last one, blended with the share `old` of the step's first state.
typedef struct {
  int count;
  struct {
    double time, old, weight;
  } stages[3];
} Method;

static const Method second_order = {2, {{0, 0, 0.5}, {1, 0.5, 0.5}}};
static const Method third_order = {3, {{0, 0, 1.0 / 6}, {1, 0.75, 1.0 / 6}, {0.5, 1.0 / 3, 2.0 / 3}}};

enum { MAXIMA_SIZE = sizeof(HypMaxima) / sizeof(double) };

static HypMaxima no_maxima(void) {
  HypMaxima maxima = {.unphysical = -INFINITY};
  for (int k = 0; k < HYP_MAX_WIDTH; k++)
    maxima.minus_least[k] = maxima.most[k] = maxima.crossing[0][k] = maxima.crossing[1][k] = -INFINITY;
  return maxima;
}

static PetscErrorCode agree(HypPoints *points, const HypMaxima *mine, HypMaxima *all) {
  const HypEquation *equation = points->run->equation;
  PetscCallMPI(MPI_Allreduce(mine, all, MAXIMA_SIZE, MPI_DOUBLE, MPI_MAX, points->line.comm));
  if (all->faulty > 0) PetscCall(fault_raise(points->line.comm, &points->fault));
  if (!equation->system->flow) all->speed = hyp_line_speed(equation, -all->minus_least[0], all->most[0]);
  return PETSC_SUCCESS;
}

// Only the first stage that goes wrong is judged: what follows from it says nothing of the place.
static void check_stage(const HypPoints *points, int stage, HypMaxima *maxima) {
  const HypEquation *equation = points->run->equation;
  const double *values = points->stage.items;
  int i = 0;
  if (equation->system->physical(equation, dyadic_owned(points->grid), values)) return;
  while (i + 1 < dyadic_owned(points->grid) && hyp_points_physical(equation, values + i * equation->width)) i++;
  const double rank = stage * (points->line.cells + 1.0) + dyadic_point(points->grid, points->grid->first + i);
  maxima->unphysical = hyp_max(-rank, maxima->unphysical);
}

// Leaves the new state in points->stage. The step ends at *end, or sooner if the waves demand it.
static PetscErrorCode attempt(HypPoints *points, bool careful, double *end, HypMaxima *all) {
  const HypRun *run = points->run;
  const Method *method = run->settings->stepper == STEPPER_RK2 ? &second_order : &third_order;
  const int64_t size = (int64_t)dyadic_owned(points->grid) * run->equation->width;
  const double *first = points->values.items, *rates = points->rates.items;
  double *stage = points->stage.items;
  HypMaxima mine = no_maxima();
  for (int s = 0; s < method->count; s++) {
    const double *last = s ? stage : first, share = 1 - method->stages[s].old;
    PetscCall(hyp_points_rates(points, last, run->time + method->stages[s].time * (*end - run->time), careful,
                               method->stages[s].weight, &mine));
    if (s == 0) {
      PetscCall(agree(points, &mine, all));
      *end = hyp_line_next_time(run, all->speed, *end);
    }
    const double step = *end - run->time;
    for (int64_t i = 0; i < size; i++) stage[i] = first[i] + share * ((last[i] - first[i]) + step * rates[i]);
    check_stage(points, s, &mine);
  }
  PetscCall(agree(points, &mine, all));
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(HypPoints *points, bool careful, double end, const HypMaxima *maxima) {
  HypRun *run = points->run;
  Ledger *ledger = &run->ledger;
  const double step = end - run->time;
  PetscCall(
      PetscArraycpy(points->values.items, points->stage.items, dyadic_owned(points->grid) * run->equation->width));
  for (int k = 0; k < run->equation->width; k++) {
    if (!points->line.periodic) ledger->inflow[k] += step * (maxima->crossing[0][k] - maxima->crossing[1][k]);
    points->least[k] = hyp_min(-maxima->minus_least[k], points->least[k]);
    points->most[k] = hyp_max(maxima->most[k], points->most[k]);
  }
  ledger->cell_time += step * points->grid->count;
  ledger->cell_steps += points->grid->count;
  ledger->fallbacks[FALLBACK_PREDICTION] += maxima->flattened > 0;
  ledger->fallbacks[FALLBACK_FLUX] += careful;
  run->time = end;
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_points_step(void *scheme, double until) {
  HypRun *run = scheme;
  HypPoints *points = run->scheme_data;
  HypMaxima maxima = {0};
  bool careful = false;
  double end = until;
  PetscCall(hyp_points_adapt(points));
  PetscCall(amr_list_reserve(&points->stage, dyadic_owned(points->grid) * run->equation->width));
  PetscCall(amr_list_reserve(&points->rates, dyadic_owned(points->grid) * run->equation->width));
  for (int tries = 0; tries < MOST_ATTEMPTS && end > run->time; tries++) {
    PetscCall(attempt(points, careful, &end, &maxima));
    const bool physical = maxima.unphysical == -INFINITY;
    const bool outpaced = !(maxima.speed * (end - run->time) <= 1.25 * run->settings->cfl * hyp_points_spacing(points));
    if (physical && !outpaced && end > run->time) return accept(points, careful, end, &maxima);
    run->ledger.repeated_steps++;
    careful |= !physical;
    end = run->time + 0.5 * (end - run->time);
  }
  PetscCheck(maxima.unphysical == -INFINITY, points->line.comm, PETSC_ERR_NOT_CONVERGED,
             "At t = %g the solution near x = %g cannot be kept %s, even by far shorter steps. Check the input there, "
             "or start again with a smaller mesh.threshold or with solver.method: finite-volume",
             run->time, hyp_points_position(points, (int)fmod(-maxima.unphysical, points->line.cells + 1.0)),
             run->equation->system->flow ? "positive" : "finite");
  SETERRQ(points->line.comm, PETSC_ERR_NOT_CONVERGED,
          "At t = %g the waves grow too fast for any time step; check the equation and the state beyond the sides",
          run->time);
}
