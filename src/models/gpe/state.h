// A condensate at one resolution, and the parts of the model that work on it.
#pragma once

#include "models/gpe/descent.h"
#include "models/gpe/measure.h"

// The search for the ground state relaxes each guess on a coarse grid, and takes the lowest through finer grids.
typedef struct {
  int64_t active;
  int64_t start, starts;    // the guess being relaxed; it equals `starts` once the lowest has been chosen
  int64_t halvings[AXES];   // of the rung's points, that give the present grid
  int64_t wanted[AXES];     // the fewest points that hold the vortices or interfaces expected
  int64_t iterations;       // in all
  int64_t stage_iterations; // of this guess, on this grid
  int64_t idle_iterations;  // since the residual was least
  double residual, least_residual, lowest_energy;
  Complex *lowest; // the best guess so far
  Descent *descent;
} Search;

typedef enum { NO_TROUBLE, COLLAPSE, FLUNG_OUT } Trouble;

typedef struct {
  Edges first, highest; // at t = 0, and since
  double first_norm, first_peak, peak;
  int64_t trouble;   // a Trouble, which ends the run at the next step
  int64_t collapses; // on this rung and on those just before it
} Watch;

// The stepper exists only between the first step of a launch and the end.
typedef struct {
  TS ts;
  Vec solution, diagonal;
  SpectralClock clock;
  double shifts[MOST_COMPONENTS]; // energies moved from M into the part that is solved exactly
  double longest_step;
  double earliest, latest; // times that a stage may see, so that none lies across a jump
} Dynamics;

typedef struct {
  MPI_Comm comm;
  const Settings *settings;
  FoveaRung rung;
  double accuracy;
  SpectralBox box;           // of this rung; the grid is coarser in the early stages of a search
  int64_t next_points[AXES]; // of the rung last proposed

  SpectralGrid *grid;
  Hamiltonian *h;
  Complex *spectra;

  Search search;
  Measures ground;
  Complex *ground_spectra; // kept through the dynamics under a ladder, for the next rung to start from
  Dynamics dynamics;
  Watch watch;
  Measures present;
  bool knows_present;
} State;

// state.c
double gpe_memory(const void *memory, const FoveaRung *rung);
PetscErrorCode gpe_create(const FoveaSetup *setup, void **created);
PetscErrorCode gpe_advance(void *memory, double until, FoveaProgress *progress);
void gpe_destroy(void *memory);
PetscErrorCode state_new_grid(const State *state, const SpectralBox *box, SpectralGrid **grid);
// Moves to a grid with so many halvings of the rung's points. The spectra are resampled if there are any, else zero.
PetscErrorCode state_use_grid(State *state, const int64_t halvings[AXES]);
// Takes up the terms of the search or of the dynamics, whichever is under way.
PetscErrorCode state_use_terms(State *state);
// Raises an input error if a potential of the terms in use is not finite.
PetscErrorCode state_check_potential(const State *state);
PetscErrorCode state_resample(const State *state, const SpectralGrid *from, const Complex *spectra, Complex *resampled);
PetscErrorCode state_measure(State *state); // fills `present`

// start.c: sets the spectra to the start's density or run if it has one, and adds its phase.
PetscErrorCode start_apply(State *state, const Start *start);
PetscErrorCode start_normalise(State *state, const char *section);

// guess.c
PetscErrorCode guess_plan(State *state); // chooses the number of starts, and moves to the first grid
PetscErrorCode guess_make(State *state, int64_t start);

// search.c
PetscErrorCode search_begin(State *state, const State *previous);
PetscErrorCode search_step(State *state);
void search_release(Search *search);

// dynamics.c
PetscErrorCode dynamics_step(State *state, double until);
void dynamics_release(Dynamics *dynamics);

// watch.c
PetscErrorCode watch_begin(State *state);
PetscErrorCode watch_dynamics(State *state, const Measures *now);
PetscErrorCode watch_search(State *state);
PetscErrorCode watch_raise(const State *state);
// With the default accuracy and a spectrum that falls slowly, as behind a jump: the points, as a share of those at
// which the ladder ends. Otherwise 0.
double watch_roughness(const State *state);
bool watch_rules_out(const State *state); // whether a ladder should drop this rung
PetscErrorCode watch_warn(const State *state, FoveaReport *report);

PetscErrorCode gpe_persist(void *memory, FoveaStore *store);
PetscErrorCode gpe_diagnose(void *memory, FoveaReport *report);
PetscErrorCode gpe_refine(void *memory, double estimate, FoveaRung *rung);
PetscErrorCode gpe_compare(void *first, void *second, double *gap);

// output.c
PetscErrorCode gpe_snapshot(void *memory, FoveaStore *store);
PetscErrorCode gpe_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);
Phrase component_name(const char *name, int component, int components); // "density", or "density2" among several
FoveaArray field_layout(const SpectralGrid *grid);
void natural_position(const SpectralGrid *grid, int64_t entry, double position[AXES]);
