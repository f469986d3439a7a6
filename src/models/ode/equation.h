// The initial value problem
//
//   du/dt = f(t, u),   u(start_time) = u0,
//
// up to end_time. Each name under `equations` is a component of u, and its formula is that component of f, which may
// use the `definitions`. `initial` gives u0. The `events` are further functions of t and u, whose zeros are sought.
//
// Inside the model t is the time elapsed: it runs from 0 to `span`, also if end_time lies before start_time, and
// clock_time gives the user's. f may jump or kink in t, and no step crosses such a break.
#pragma once

#include "formula/system.h"
#include "models/ode/settings.h"

typedef struct {
  FormulaSystem *system;
  int unknowns;
  // f is smooth on this piece. The time is held within it, so that a stage on a break sees the step's own side.
  double piece_start, piece_end;
  bool is_sparse; // its Jacobian
} OdeEquation;

typedef void OdeRates(void *equation, double t, const double *u, double *f);
OdeRates ode_rates;

// Checks that f has a value at the start, u0. Free the system, also after an error.
PetscErrorCode ode_equation_create(MPI_Comm comm, const OdeSettings *settings, const double *u0, OdeEquation *equation);
// Finds where the piece that begins at `piece_start` ends: at infinity, if not before `span`.
void ode_find_piece(OdeEquation *equation, double span);
// A TS on `solution`, for ode_rates or for other rates with the same Jacobian. Destroy it, also after an error.
PetscErrorCode ode_create_ts(OdeEquation *equation, const OdeSettings *settings, const IvpMethod *method,
                             const IvpControl *control, OdeRates *rates, Vec solution, TS *ts);
