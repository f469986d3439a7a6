// A step: its length, its stages, and another try when it goes wrong.
#include "models/hyperbolic/schemes/unstructured/volumes.h"

#include <math.h>

enum { MOST_ATTEMPTS = 60, MOST_HALVINGS = 12, FIRST_ORDER_TRIES = 3 };

// In Shu and Osher's form. Times are shares of the step.
typedef struct {
  int count;
  double ahead, keep[3], reached[3];
} Stages;

static const Stages methods[] = {
    [STEPPER_HANCOCK] = {1, 0.5, {0}, {1}},
    [STEPPER_RK2] = {2, 0, {0, 0.5}, {1, 1}},
    [STEPPER_RK3] = {3, 0, {0, 0.75, 1.0 / 3}, {1, 0.5, 1}},
};

// Sources and formulas in t have time scales that no wave shows, so their steps shrink with the cells too.
static double longest_step(const HypVolumes *volumes, HypStability stability) {
  const HypSettings *settings = volumes->settings;
  const double across = pow((double)volumes->mesh->cells.total, 1.0 / volumes->mesh->dimension);
  return fmin(fmin(settings->end_time / (settings->driven ? across : 1), 0.5 / stability.stiffness),
              settings->cfl / stability.rate);
}

// With this leeway a step may reach the bound of stability, or for a low Courant number a quarter more than was asked.
static bool too_fast(const HypVolumes *volumes, double step) {
  const double cfl = volumes->settings->cfl;
  return volumes->stability.rate * step > fmax(fmin(1, 1.25 * cfl), 1.02 * cfl) ||
         volumes->stability.stiffness * step > 1;
}

// Leaves the stage surveyed: at the end of the step, or where it went wrong.
static PetscErrorCode attempt(HypVolumes *volumes, double end, HypIncrements *added) {
  const Stages *method = &methods[volumes->settings->stepper];
  const double step = end - volumes->time;
  double time = volumes->time;
  PetscCall(hyp_volumes_load_solution(volumes));
  volumes->holds_solution = false;
  *added = (HypIncrements){0};
  for (int s = 0; s < method->count; s++) {
    PetscCall(hyp_volumes_flows(volumes, time, method->ahead * step, step, added));
    PetscCall(hyp_volumes_update(volumes, step, method->keep[s]));
    for (int k = 0; k < volumes->equation->width; k++) added->inflow[k] *= 1 - method->keep[s];
    time = method->reached[s] == 1 ? end : volumes->time + method->reached[s] * step;
    PetscCall(hyp_volumes_check_stage(volumes, time));
    if (volumes->stability.unphysical || too_fast(volumes, step)) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(HypVolumes *volumes, double end, HypIncrements *added) {
  const PlexRange *cells = &volumes->mesh->cells;
  const size_t width = (size_t)volumes->equation->width;
  Ledger *ledger = &volumes->ledger;
  double *solution;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, added, HYP_MAX_WIDTH + FALLBACK_KINDS, MPI_DOUBLE, MPI_SUM, volumes->comm));
  PetscCall(VecGetArrayWrite(volumes->solution, &solution));
  PetscCall(PetscArraycpy(solution, volumes->stage + cells->begin * width, (cells->end - cells->begin) * width));
  PetscCall(VecRestoreArrayWrite(volumes->solution, &solution));
  for (size_t k = 0; k < width; k++) ledger->inflow[k] += added->inflow[k];
  for (int f = 0; f < FALLBACK_KINDS; f++) ledger->fallbacks[f] += (int64_t)added->fallbacks[f];
  ledger->cell_steps += cells->total;
  volumes->time = end;
  volumes->holds_solution = true;
  return PETSC_SUCCESS;
}

// Names the first cell of the stage that is not physical.
static PetscErrorCode give_up(const HypVolumes *volumes) {
  const HypEquation *equation = volumes->equation;
  const PlexRange *cells = &volumes->mesh->cells;
  double position[3] = {0};
  PetscInt cell = cells->begin, first;
  while (cell < cells->end && equation->system->physical(equation, 1, volumes->stage + (size_t)cell * equation->width))
    cell++;
  const PetscInt number = cell < cells->end ? cells->numbers[cell] : cells->total;
  PetscCallMPI(MPI_Allreduce(&number, &first, 1, MPIU_INT, MPI_MIN, volumes->comm));
  if (cell < cells->end && number == first) memcpy(position, volumes->geometry.centroids[cell], sizeof position);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, position, 3, MPI_DOUBLE, MPI_SUM, volumes->comm));
  return hyp_give_up(volumes->comm, equation, volumes->time, position);
}

static PetscErrorCode try_until_good(HypVolumes *volumes, double until) {
  HypIncrements added;
  int failures = 0;
  PetscCall(hyp_volumes_load_solution(volumes));
  double step = longest_step(volumes, volumes->stability);
  for (int attempts = 0;; attempts++) {
    const double end = until - volumes->time <= step * (1 + 1e-9) ? until : volumes->time + step;
    if (attempts == MOST_ATTEMPTS || (end < until && !(step > 1e-14 * volumes->time && step > 0)))
      PetscCall(hyp_stall(volumes->comm, volumes->time));
    PetscCall(attempt(volumes, end, &added));
    step = end - volumes->time;
    if (volumes->stability.unphysical) {
      volumes->careful = true;
      if (++failures > FIRST_ORDER_TRIES + MOST_HALVINGS) PetscCall(give_up(volumes));
      if (failures > FIRST_ORDER_TRIES) step /= 2;
    } else if (too_fast(volumes, step)) {
      // A step that was far too long overstates the waves.
      step = fmax(longest_step(volumes, volumes->stability), step / 4);
    } else {
      volumes->ledger.repeated_steps += attempts;
      return accept(volumes, end, &added);
    }
  }
}

PetscErrorCode hyp_volumes_step(void *scheme, double until) {
  HypVolumes *volumes = scheme;
  const PetscErrorCode code = try_until_good(volumes, until);
  if (volumes->careful || code) PetscCall(PetscArrayzero(volumes->troubled, volumes->mesh->cells.count));
  volumes->careful = false;
  return code;
}
