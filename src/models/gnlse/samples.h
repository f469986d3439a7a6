// A pulse that comes as evenly spaced samples, from pulse.table or from another run, as a Fourier series on the window.
#pragma once

#include "models/gnlse/pulse.h"

typedef struct {
  const Grid *grid;
  SpectralLine *line; // of about the samples' spacing
  Complex *spectrum;  // on that line, with as many polarisations as the grid
  double lag;         // of the samples behind the line's points, in its spacings
  double detuning;    // their own carrier less the grid's
} Samples;

// The caller frees them even if this fails.
PetscErrorCode samples_create(const Pulse *pulse, const Grid *grid, Samples *samples);
void samples_free(Samples *samples);
// The field `offset` grid spacings after each point of the grid, about the samples' own carrier.
PetscErrorCode samples_on_grid(const Samples *samples, double offset, Complex *field);
