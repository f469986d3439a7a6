// A pulse on its way through the fibre, and the functions that make up the model.
#pragma once

#include "models/gnlse/settings.h"

// A part of the field as a share of the whole, in the L2 norm: its largest so far, and where that was.
typedef struct {
  double share, z;
} Peak;

// What the grid has failed to contain.
typedef struct {
  Peak spectrum;                       // in the outer sixteenth of the frequencies
  Peak half_spectrum;                  // at half those frequencies, which shows how fast the spectrum falls
  Peak window;                         // in the outer sixteenth of the window
  double input_spectrum, input_window; // the shares at z = 0
} Edges;

typedef struct {
  MPI_Comm comm;
  const Settings *settings;
  FoveaRung rung;
  double accuracy;

  SpectralLine *line;
  const SpectralShape *shape;
  Vec spectrum; // with its phases taken at the start of the window
  TS ts;
  Equation *equation; // made by the first step

  double longest_step, input_invariant;
  Edges edges;
} State;

// This rank's part of the field and of the spectrum, in the line's own orders. Both are copies.
typedef struct {
  Complex *field, *spectrum;
  int64_t samples; // padding included
} View;

PetscErrorCode view_open(const State *state, View *view);
void view_close(View *view);

static inline double sample_time(const Settings *settings, int64_t points, int64_t j) {
  return ((double)j - 0.5 * (double)points) * settings->window / (double)points;
}

// Sets the spectrum to that of the input pulse, and its edge to the share of the pulse that the grid aliases.
PetscErrorCode launch_pulse(State *state);

// Brings the edges up to date with the field as it is.
PetscErrorCode edges_watch(State *state);
// Whether the spectrum's edge alone must spoil the accuracy.
bool edges_rule_out(const State *state);
void edges_warn(const State *state, FoveaReport *report);

// The entries of FoveaModel. `memory` is a State.
// What the equation conserves but for loss and gain: the energy, or with self-steepening the number of photons.
PetscErrorCode measure_invariant(const State *state, double *invariant);

double gnlse_memory(const void *settings_memory, const FoveaRung *rung);
PetscErrorCode gnlse_create(const FoveaSetup *setup, void **created);
PetscErrorCode gnlse_advance(void *memory, double until, FoveaProgress *progress);
PetscErrorCode gnlse_persist(void *memory, FoveaStore *store);
void gnlse_destroy(void *memory);
PetscErrorCode gnlse_snapshot(void *memory, FoveaStore *store);
PetscErrorCode gnlse_diagnose(void *memory, FoveaReport *report);
PetscErrorCode gnlse_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);
PetscErrorCode gnlse_refine(void *memory, double estimate, FoveaRung *rung);
PetscErrorCode gnlse_compare(void *first, void *second, double *gap);
