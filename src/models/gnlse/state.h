// A pulse on its way through the fibre, or an ensemble of them, and the functions that make up the model.
#pragma once

#include "models/gnlse/equation.h"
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
  Peak tables;                         // at frequencies that a table of the fibre does not cover
  double input_spectrum, input_window; // the shares at z = 0
  double noise, noise_at_edge;         // the shares of the input's noise: all of it, and its part of `spectrum`
} Edges;

// All that one shot carries along but its field. Files hold it as an array of doubles, so its layout is fixed.
typedef struct {
  double z, next_step, last_step, longest_step;
  double frame[4];
  double steps, evaluations, rejections, segment, kicks; // whole numbers
  double invariant;                                      // at the start of the segment
  double drift;                                          // the largest relative change that only the steps explain
  Edges edges;
} Course;

enum { COURSE_VALUES = sizeof(Course) / sizeof(double) };

typedef struct Ensemble Ensemble;

typedef struct {
  MPI_Comm comm;
  const Settings *settings;
  FoveaRung rung;
  double accuracy;

  Grid grid;         // on all ranks; but in an ensemble each rank has its own
  Complex *spectrum; // of the shot in hand, with its phases taken at the start of the window
  Vec solution;      // the same memory
  int64_t shot;
  Course course;
  TS ts;
  Equation *equation; // made by the first step
  bool must_restart;  // the stepper has yet to take up the course
  PhaseNoise phase_noise;

  Ensemble *ensemble;  // or NULL
  const Course *worst; // the course; of an ensemble, each value's largest when the shots last stood together
} State;

static inline const Segment *state_segment(const State *state) {
  return &state->settings->segments[(int)state->course.segment];
}

// launch.c: sets the spectrum to that of the input pulse, and its edge to the share of the pulse that the grid aliases.
PetscErrorCode launch_pulse(State *state);

// course.c. Starting takes the launched pulse into the fibre, with the noise of the shot in hand.
PetscErrorCode course_start(State *state);
// One step of the shot in hand. If it fails, the reason is negative, and the shot is as it was.
PetscErrorCode course_step(State *state, double until, TSConvergedReason *reason);
// Raises the error that a reason stands for, if any, on all the state's ranks.
PetscErrorCode course_check(const State *state, int64_t shot, const Course *course, TSConvergedReason reason);
PetscErrorCode course_drift(const State *state, double *drift);

// edges.c. Watching brings the course's edges up to date with the field as it is.
PetscErrorCode edges_watch(State *state);
PetscErrorCode edges_note_noise(State *state, const Complex *noise);
// Whether the spectrum's edge alone must spoil the accuracy.
bool edges_rule_out(const State *state, const Course *course);
void edges_report(const State *state, FoveaReport *report);

// The entries of FoveaModel. `memory` is a State.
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
