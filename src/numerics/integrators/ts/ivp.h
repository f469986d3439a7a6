// TS types for initial value problems u' = f(t, u), with the method as data.
//
// Set the TS's solution and TSSetRHSFunction; for implicit methods, TSSetRHSJacobian with an AIJ matrix that holds its
// diagonal, or IvpProblem.solve. Then call ivp_configure. TSStep takes one accepted step and lands exactly on
// TSSetMaxTime, which may move on between steps. TSInterpolate works within the last step. After changing the solution
// or the equation, call TSRestartStep. A failed step leaves the solution as it was, and a negative TSConvergedReason.
#pragma once

#include "base/archive.h"
#include "base/petsc_compat.h"
#include "numerics/integrators/catalogue.h"

#include <petscts.h>
#include <stdint.h>

enum { IVP_MAX_TAYLOR_ORDER = 100, IVP_MAX_PADE_DEGREE = 8, IVP_MAX_BDF_ORDER = 6, IVP_MAX_ADAMS_ORDER = 12 };

// The names of the TS types follow each kind.
typedef enum {
  IVP_AUTO,                // "auto": an explicit method, and Radau IIA wherever the problem is stiff
  IVP_RUNGE_KUTTA,         // "runge-kutta"
  IVP_MULTISTEP,           // "multistep"
  IVP_PREDICTOR_CORRECTOR, // "predictor-corrector": Adams-Bashforth, then Adams-Moulton once, with Milne's estimate
  IVP_BDF,                 // "variable-bdf": the order varies
  IVP_ADAMS,               // "variable-adams": predictor-corrector whose order varies
  IVP_TAYLOR,              // "taylor": needs IvpProblem.series, or a linear problem
  IVP_PADE,                // "pade": needs a linear problem
} IvpKind;

typedef struct {
  IvpKind kind;
  Integrator integrator;      // the name and title of any kind; the coefficients of IVP_RUNGE_KUTTA and IVP_MULTISTEP
  int order;                  // the highest, if it varies; 0 for "auto" and "taylor", which choose it by the tolerance
  int numerator, denominator; // degrees of the Pade approximant
  bool doubling; // a step is two half steps, checked against a whole one. Used anyway where there is no other estimate.
} IvpMethod;

// Beside the catalogue's names.
#define IVP_NAMES "auto, bdf, adams, taylor; of order N, abmN, taylorN; of degrees M over N, padeM-N"

bool ivp_method_find(const char *name, IvpMethod *method);
void ivp_method_of(const Integrator *integrator, IvpMethod *method);
bool ivp_method_is_explicit(const IvpMethod *method);
bool ivp_method_needs_tolerance(const IvpMethod *method); // it cannot take fixed steps
// About how many vectors it needs, without those of the linear solvers.
int ivp_method_vectors(const IvpMethod *method);

enum { IVP_MAX_SLOTS = 2 * TABLEAU_MAX_STAGES + 8 };

typedef struct {
  double gamma;
  double tolerance; // the relative error that the solution may have
  int slot;         // a solver that is costly to set up can be kept for each slot, until that has `changed`
  bool changed;
} IvpShift;

// All of it is optional.
typedef struct {
  void *context;
  bool linear; // f = J u + g(t) with constant J: one Jacobian serves the run, and one solve each stage

  // By default a KSP with the options prefix "stage_" solves with the TS's Jacobian: by LU on one rank, and to a
  // relative tolerance of 1e-10 on several. Your own solver gives x = (M - gamma J)^-1 b, with J from the last
  // `linearize`. Complex shifts are reduced to several of these solves.
  PetscErrorCode (*linearize)(void *context, double t, Vec u);
  PetscErrorCode (*solve)(void *context, const IvpShift *shift, Vec b, Vec x);
  // M is the identity, unless your own solver comes with both of these: M u' = force, whose Jacobian is then J. The
  // TS's function is still u' itself, which implicit methods seldom ask for.
  PetscErrorCode (*mass)(void *context, Vec x, Vec product);
  PetscErrorCode (*force)(void *context, double t, Vec u, Vec force);

  // On one rank, these replace the TS's callbacks, and cost less to call. The Jacobian is dense, by rows.
  void (*rates)(void *context, double t, const double *u, double *f);
  void (*dense_jacobian)(void *context, double t, const double *u, double *jacobian);
  // The solution at t + scale x is the sum of series[k * size + i] x^k, for k up to `order`.
  void (*series)(void *context, double t, const double *u, double scale, int order, double *series);
} IvpProblem;

// Adaptive steps keep each component's local error below atol + rtol |u|, as given to TSSetTolerances.
typedef struct {
  bool fixed;              // every step is that of TSSetTimeStep, but for the last before the maximum time
  double first_step;       // of adaptive steps; 0 chooses it
  double max_step;         // 0 for no limit
  double newton_tolerance; // relative, for fixed steps; 0 iterates to rounding error
  bool check_stiffness;    // an explicit method fills in IvpStatus.stiffness now and then
  bool persist_dense;      // TSInterpolate must work straight after ivp_persist has loaded
} IvpControl;

typedef struct {
  int64_t steps, rejections, evaluations, jacobians, factorizations, newton_iterations;
  int64_t implicit_steps, switches; // of "auto"
  int64_t order, error_power;       // of the last step, whose estimate goes as this power of it
  double last_step;
  bool was_implicit;
  double stiffness;     // the step times the Jacobian's spectral radius, when last measured
  int64_t stiff_checks; // how many measurements in a row found the step held down by stability
  bool may_be_unstable; // the last measurement was near or past the limit of stability
  bool doubling;
  bool has_interpolant; // TSInterpolate is cheap; otherwise it takes a shorter step from the same start
  char explicit_name[32], implicit_name[32]; // what "auto" runs
} IvpStatus;

// Sets the type that suits the method. `problem` and `control` may be NULL. Call TSSetFromOptions afterwards.
PetscErrorCode ivp_configure(TS ts, const IvpMethod *method, const IvpProblem *problem, const IvpControl *control);
const IvpStatus *ivp_status(TS ts); // or NULL, if an option has set a type that is none of these

// All but the solution that a bit-exact restart needs: time, step, history and the place of the Jacobian.
PetscErrorCode ivp_persist(TS ts, const Archive *archive);
