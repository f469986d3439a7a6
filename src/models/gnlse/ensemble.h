// Shots that differ in their noise. Each is stepped by one rank alone, with steps of its own, and all sums over them
// are taken in the order of their numbers. So no result depends on the number of ranks.
#pragma once

#include "models/gnlse/state.h"

struct Ensemble {
  int64_t shots;
  int64_t first, count; // this rank's
  Complex *spectra;
  Course *courses;
  Course worst;
};

// `launched` tells whether the state holds the input pulse, from which the shots then start.
PetscErrorCode ensemble_create(State *state, bool launched);
void ensemble_destroy(Ensemble *ensemble);
PetscErrorCode ensemble_advance(State *state, double until, FoveaProgress *progress);

// These take a lone pulse for an ensemble of one, of which each rank has its part.
static inline int64_t own_shots(const State *state) { return state->ensemble ? state->ensemble->count : 1; }
static inline Complex *own_spectrum(const State *state, int64_t index) {
  return state->ensemble ? state->ensemble->spectra + index * grid_entries(&state->grid) : state->spectrum;
}
// Combines each value of the courses over all shots, by MPI_MAX, MPI_MIN or MPI_SUM.
PetscErrorCode courses_combine(const State *state, MPI_Op operation, Course *combined);
// A sum over the shots goes: begin; add this rank's shots to `sums`, which start at 0; end. Then all ranks have it.
PetscErrorCode shot_sum_begin(const State *state, int64_t count, double *sums);
PetscErrorCode shot_sum_end(const State *state, int64_t count, double *sums);
