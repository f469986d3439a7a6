// PETSc TS types for u' = L u + N(t, u), where u is complex (pairs of reals) and L is diagonal.
//
// N is the TS's right-hand side function, and L is treated exactly. A step's error is measured in the L2 norm relative
// to u, against the relative tolerance of TSSetTolerances. Steps land on the TS's maximum time. A step that fails
// leaves the solution and the time alone: TS_DIVERGED_STEP_REJECTED means that it fell below the least step, and
// TS_DIVERGED_NONLINEAR_SOLVE that the solution was not finite. After changing u or N, call TSRestartStep.
#pragma once

#include "numerics/spectral/arrays.h"

#include <petscts.h>

#define SPECTRAL_ETD4 "etd4"             // exponential time differencing in a frame that follows the solution
#define SPECTRAL_ERK54 "erk54"           // embedded Runge-Kutta 5(4) in the interaction picture
#define SPECTRAL_ERK43 "erk43"           // embedded Runge-Kutta 4(3) in the interaction picture
#define SPECTRAL_RK4 "rk4"               // Runge-Kutta 4 in the interaction picture, with step doubling
#define SPECTRAL_SPLIT_STEP "split-step" // symmetric splitting, with step doubling

enum { SPECTRAL_MAX_AXES = 3 };

typedef struct {
  bool fixed;         // steps of `most`, shortened evenly to land, with no error estimate
  bool plain;         // the textbook rule: no safety factor, and a new size at every step (-ts_spectral_plain)
  double least, most; // bounds on the step; 0 for none
} SpectralControl;

// With the TS's solution, time, time step and step number, all that a bit-exact restart needs.
typedef struct {
  double step;                         // the last one taken
  double frame[SPECTRAL_MAX_AXES + 1]; // etd4's rate of turning, and its velocity along each axis
  int64_t evaluations, rejections;
} SpectralHistory;

typedef struct {
  double time, next_step;
  int64_t steps;
  SpectralHistory history;
} SpectralClock;

// Makes the types known to TSSetType and -ts_type. It may be called again.
PetscErrorCode spectral_ts_register(void);
// A DMDA of which this rank holds so many nodes, each of `node` complex numbers. The caller destroys it.
PetscErrorCode spectral_create_dm(MPI_Comm comm, int64_t nodes, int64_t node, DM *dm);
// A TS of one of the types, set from the options. Its solution is this rank's `count` values, in place. The caller
// destroys it even if this fails.
PetscErrorCode spectral_ts_create(DM dm, int64_t count, Complex *values, const char *type, double tolerance,
                                  double first_step, TS *ts);

// These need a TS of one of the types, and last until its type changes.
PetscErrorCode spectral_ts_set_linear(TS ts, Vec diagonal); // call it again if the entries change
// Optional: the wave numbers of this rank's entries along each axis, in arrays that outlive the TS. With them, etd4
// follows a solution that travels as well as one that turns.
PetscErrorCode spectral_ts_set_wave_numbers(TS ts, int axes, const double *const *wave_numbers);
PetscErrorCode spectral_ts_control(TS ts, SpectralControl **control);
PetscErrorCode spectral_ts_read_clock(TS ts, SpectralClock *clock);
PetscErrorCode spectral_ts_set_clock(TS ts, const SpectralClock *clock);

// One step towards `stop`, whether or not the last one failed; and the TS's monitors, at its present time.
PetscErrorCode spectral_ts_step(TS ts, double stop);
PetscErrorCode spectral_ts_monitor(TS ts);

typedef struct {
  int order, estimate_order; // the powers of the step with which the global error and a step's error estimate fall
  int arrays;                // complex work arrays, each the size of u
} SpectralTraits;

SpectralTraits spectral_ts_traits(const char *type);
