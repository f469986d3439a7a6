// Takes one shot, a pulse with its own noise, through the segments step by step.
#pragma once

#include "models/gnlse/equation.h"
#include "models/gnlse/propagation/resolution_checks.h"

// All that a shot carries along but its field. Files hold it as an array of doubles, so its layout is fixed.
typedef struct {
  double z, next_step, last_step, longest_step;
  double frame[SPECTRAL_MAX_AXES + 1];                   // the stepper's
  double steps, evaluations, rejections, segment, kicks; // whole numbers
  double invariant;                                      // at the start of the segment
  double drift;                                          // the largest relative change that only the steps explain
  GnlseEdges edges;
} GnlseShotRecord;

enum { RECORD_VALUES = sizeof(GnlseShotRecord) / sizeof(double) };

typedef struct {
  const GnlseSettings *settings;
  FoveaRung rung;
  double accuracy;

  GnlseGrid grid;
  Complex *spectrum; // of the shot in hand, with its phases taken at the start of the window
  int64_t shot;
  GnlseShotRecord record;

  TS ts;                   // whose solution is the spectrum
  GnlseEquation *equation; // made by the first step
  bool must_restart;       // the stepper has yet to take up the record
  GnlsePhaseNoise phase_noise;
} GnlsePropagator;

// The grid is spread over `comm`. The propagator starts as zeros, and the caller frees it even if this fails.
PetscErrorCode gnlse_propagator_create(MPI_Comm comm, const FoveaSetup *setup, GnlsePropagator *propagator);
void gnlse_propagator_free(GnlsePropagator *propagator);
// Sets the spectrum to that of the input pulse, without noise.
PetscErrorCode gnlse_propagator_launch(GnlsePropagator *propagator);
// Takes the launched pulse into the fibre, with the noise of the shot in hand.
PetscErrorCode gnlse_propagator_start(GnlsePropagator *propagator);
// One step of the shot in hand. If it fails, the reason is negative, and the shot is as it was.
PetscErrorCode gnlse_propagator_step(GnlsePropagator *propagator, double until, TSConvergedReason *reason);
// The record's drift, brought up to the present place.
PetscErrorCode gnlse_propagator_drift(const GnlsePropagator *propagator, double *drift);
