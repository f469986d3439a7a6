// A pulse that comes as evenly spaced samples, from pulse.table or from another run, as a Fourier series on the window.
#pragma once

#include "models/gnlse/pulse/pulse.h"

typedef struct {
  const GnlseGrid *grid;
  SpectralLine *line; // of about the samples' spacing
  Complex *spectrum;  // on that line, with as many polarisations as the grid
  double lag;         // of the samples behind the line's points, in its spacings
  double detuning;    // their own carrier less the grid's
} GnlseSamples;

// The caller frees their line and their spectrum even if this fails.
PetscErrorCode gnlse_samples_create(const GnlsePulse *pulse, const GnlseGrid *grid, GnlseSamples *samples);
// The field `offset` grid spacings after each point of the grid, about the samples' own carrier.
PetscErrorCode gnlse_samples_on_grid(const GnlseSamples *samples, double offset, Complex *field);
