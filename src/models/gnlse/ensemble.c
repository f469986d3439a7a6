#include "models/gnlse/ensemble.h"

#include <stdlib.h>

// The ranks meet after this many steps each. Fewer would leave them waiting for each other, and more would delay a
// stop.
static int steps_per_turn(const Grid *grid) { return (int)PetscMax(2, PetscMin((1 << 21) / grid_entries(grid), 128)); }

static PetscErrorCode take_shot(State *state, int64_t index) {
  const Ensemble *ensemble = state->ensemble;
  state->shot = ensemble->first + index;
  state->course = ensemble->courses[index];
  state->must_restart = true;
  PetscCall(PetscArraycpy(state->spectrum, own_spectrum(state, index), grid_entries(&state->grid)));
  return PETSC_SUCCESS;
}

static PetscErrorCode put_shot_back(State *state) {
  const int64_t index = state->shot - state->ensemble->first;
  state->ensemble->courses[index] = state->course;
  PetscCall(PetscArraycpy(own_spectrum(state, index), state->spectrum, grid_entries(&state->grid)));
  return PETSC_SUCCESS;
}

static PetscErrorCode start_shots(State *state) {
  Ensemble *ensemble = state->ensemble;
  for (int64_t i = 0; i < ensemble->count; i++) {
    state->shot = ensemble->first + i;
    PetscCall(put_shot_back(state));
  }
  for (int64_t i = 0; i < ensemble->count; i++) {
    PetscCall(take_shot(state, i));
    PetscCall(course_start(state));
    PetscCall(put_shot_back(state));
  }
  return courses_combine(state, MPI_MAX, &ensemble->worst);
}

PetscErrorCode ensemble_create(State *state, bool launched) {
  const int64_t shots = state->settings->noise.shots;
  Ensemble *ensemble;
  int rank, size;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCallMPI(MPI_Comm_size(state->comm, &size));
  PetscCall(PetscNew(&ensemble));
  state->ensemble = ensemble;
  state->worst = &ensemble->worst;
  ensemble->shots = shots;
  ensemble->first = (shots * rank + size - 1) / size; // rounded up, so that the first rank has the first shot
  ensemble->count = (shots * (rank + 1) + size - 1) / size - ensemble->first;
  PetscCall(spectral_allocate(ensemble->count * grid_entries(&state->grid), &ensemble->spectra));
  PetscCall(PetscCalloc1(ensemble->count, &ensemble->courses));
  if (launched) PetscCall(start_shots(state));
  return PETSC_SUCCESS;
}

void ensemble_destroy(Ensemble *ensemble) {
  if (!ensemble) return;
  free(ensemble->spectra);
  (void)PetscFree(ensemble->courses);
  (void)PetscFree(ensemble);
}

// A shot that shows the grid to be too coarse waits for the others. The ladder then chooses the next grid from all
// of them, and not from those that happened to come first. If it goes on with this grid, so do they.
static bool can_move(const State *state, const Course *course, double until) {
  return course->z < until && (!edges_rule_out(state, course) || edges_rule_out(state, state->worst));
}

// The index of this rank's hindmost shot that can move, or -1.
static int64_t hindmost(const State *state, double until) {
  const Course *courses = state->ensemble->courses;
  int64_t found = -1;
  for (int64_t i = 0; i < state->ensemble->count; i++)
    if (can_move(state, &courses[i], until) && (found < 0 || courses[i].z < courses[found].z)) found = i;
  return found;
}

static PetscErrorCode take_turn(State *state, double until, TSConvergedReason *reason) {
  Course *course = &state->course, most;
  int left = steps_per_turn(&state->grid);
  if (edges_rule_out(state, state->worst)) {
    // A grid that fails at launch is judged as it was launched, so the first turn must leave a shot behind.
    PetscCall(courses_combine(state, MPI_MAX, &most));
    if (most.steps == 0) left = state->ensemble->first == 0;
  }
  for (int64_t index; left > 0 && *reason >= 0 && (index = hindmost(state, until)) >= 0;) {
    PetscCall(take_shot(state, index));
    for (; left > 0 && *reason >= 0 && can_move(state, course, until); left--)
      PetscCall(course_step(state, until, reason));
    if (course->z == until) PetscCall(course_drift(state, &course->drift));
    PetscCall(put_shot_back(state));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode share_failure(const State *state, TSConvergedReason reason) {
  struct {
    int reason, rank;
  } worst = {reason};
  Course course = state->course;
  int64_t shot = state->shot;
  PetscCallMPI(MPI_Comm_rank(state->comm, &worst.rank));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_2INT, MPI_MINLOC, state->comm));
  if (worst.reason >= 0) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(&course, COURSE_VALUES, MPI_DOUBLE, worst.rank, state->comm));
  PetscCallMPI(MPI_Bcast(&shot, 1, MPI_INT64_T, worst.rank, state->comm));
  return course_check(state, shot, &course, (TSConvergedReason)worst.reason);
}

PetscErrorCode ensemble_advance(State *state, double until, FoveaProgress *progress) {
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  Course most, least;
  PetscCall(take_turn(state, until, &reason));
  PetscCall(share_failure(state, reason));
  int busy = hindmost(state, until) >= 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &busy, 1, MPI_INT, MPI_LOR, state->comm));
  PetscCall(courses_combine(state, MPI_MAX, &most));
  PetscCall(courses_combine(state, MPI_MIN, &least));
  if (!busy) state->ensemble->worst = most;
  // The foremost shot gives the position, so that a resumed run never asks for a snapshot behind it.
  progress->position = least.z == until ? until : fmin(most.z, nextafter(until, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode courses_combine(const State *state, MPI_Op operation, Course *combined) {
  const Ensemble *ensemble = state->ensemble;
  double values[COURSE_VALUES], own[COURSE_VALUES];
  *combined = state->course;
  if (!ensemble) return PETSC_SUCCESS;
  for (int k = 0; k < COURSE_VALUES; k++)
    values[k] = operation == MPI_SUM ? 0 : operation == MPI_MAX ? -INFINITY : INFINITY;
  for (int64_t i = 0; i < ensemble->count; i++) {
    PetscCall(PetscMemcpy(own, &ensemble->courses[i], sizeof own));
    PetscCallMPI(MPI_Reduce_local(own, values, COURSE_VALUES, MPI_DOUBLE, operation));
  }
  PetscCallMPI(MPI_Allreduce(values, combined, COURSE_VALUES, MPI_DOUBLE, operation, state->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode shot_sum_begin(const State *state, int64_t count, double *sums) {
  int rank;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCheck(!state->ensemble || count <= INT_MAX, state->comm, PETSC_ERR_USER_INPUT,
             "grid.points: is too many for an ensemble, in which one rank holds a whole shot; lower it");
  if (state->ensemble && rank > 0)
    PetscCallMPI(MPI_Recv(sums, (int)count, MPI_DOUBLE, rank - 1, 0, state->comm, MPI_STATUS_IGNORE));
  return PETSC_SUCCESS;
}

PetscErrorCode shot_sum_end(const State *state, int64_t count, double *sums) {
  int rank, size;
  if (!state->ensemble) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCallMPI(MPI_Comm_size(state->comm, &size));
  if (rank + 1 < size) PetscCallMPI(MPI_Send(sums, (int)count, MPI_DOUBLE, rank + 1, 0, state->comm));
  PetscCallMPI(MPI_Bcast(sums, (int)count, MPI_DOUBLE, size - 1, state->comm));
  return PETSC_SUCCESS;
}
