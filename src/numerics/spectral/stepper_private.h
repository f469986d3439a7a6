// What the TS types share. A method supplies its coefficients and one attempt at a step; the rest is common.
#pragma once

#include "numerics/spectral/stepper.h"

enum { MAX_WORK = 7, MAX_COEFFICIENTS = 6 };

// The first two work vectors: the attempt's result, and N at the start of the step, which an attempt must keep.
enum { RESULT, SLOPE, FIRST_FREE };

typedef struct {
  Vec vec;
  Complex *values;
} Work;

// This rank's sums of squares, of the error estimate and of the result.
typedef struct {
  double error, size;
} Squares;

typedef struct Stepper Stepper;

typedef struct {
  const char *type, *description;
  int order, estimate_order;
  int work, coefficients; // how many arrays
  bool needs_slope;
  int next_slope; // the work vector in which an attempt leaves N of its result, or 0

  void (*prepare)(Stepper *stepper, double h); // fills the coefficients
  PetscErrorCode (*attempt)(Stepper *stepper, const Complex *u, double t, double h, Squares *squares);
  PetscErrorCode (*accepted)(Stepper *stepper, double h); // optional; the work vectors are as the attempt left them
} Method;

struct Stepper {
  TS ts;
  const Method *method;
  SpectralControl control;
  SpectralHistory history;
  Vec diagonal;
  int axes;
  const double *wave_numbers[SPECTRAL_MAX_AXES];

  int64_t count;         // complex entries on this rank
  const Complex *linear; // the diagonal's entries, during `prepare`
  Complex *memory;
  Work work[MAX_WORK];
  Complex *coefficients[MAX_COEFFICIENTS];
  double prepared_step; // that the coefficients are for, or 0
  bool has_slope;
};

extern const Method spectral_etd4, spectral_erk54, spectral_erk43, spectral_rk4, spectral_split_step;

// work[to] = N(t, work[from]).
PetscErrorCode spectral_stage_evaluate(Stepper *stepper, double t, int from, int to);

// Corrects the frame from N before and after a step of h, over half of which it turned each entry by `half_turn`.
PetscErrorCode spectral_frame_fit(Stepper *stepper, double h, const Complex *half_turn, const Complex *before,
                                  const Complex *after);
