// Checks for a field that the grid, or a table of the fibre, does not contain. Conserved quantities stay conserved when
// a grid aliases, so only the edges reveal it.
#pragma once

#include "models/gnlse/settings.h"

// A part of the field as a share of the whole, in the L2 norm: its largest so far, and where that was.
typedef struct {
  double share, z;
} GnlsePeak;

// What the grid has failed to contain.
typedef struct {
  GnlsePeak spectrum;                  // in the outer sixteenth of the frequencies
  GnlsePeak half_spectrum;             // at half those frequencies, which shows how fast the spectrum falls
  GnlsePeak window;                    // in the outer sixteenth of the window
  GnlsePeak tables;                    // at frequencies that a table of the fibre does not cover
  double input_spectrum, input_window; // the shares at z = 0
  double noise, noise_at_edge;         // the shares of the input's noise: all of it, and its part of `spectrum`
} GnlseEdges;

// Brings the edges up to date with the spectrum at z.
PetscErrorCode gnlse_edges_update(GnlseEdges *edges, const GnlseGrid *grid, const GnlseSegment *segment,
                                  const Complex *spectrum, double z);
// The spectrum includes the noise.
PetscErrorCode gnlse_edges_note_noise(GnlseEdges *edges, const GnlseGrid *grid, const GnlseSegment *segment,
                                      const Complex *spectrum, const Complex *noise);
// Whether the spectrum's edge alone must spoil the accuracy.
bool gnlse_edges_rule_out(const GnlseEdges *edges, double accuracy);
void gnlse_edges_report(const GnlseEdges *edges, const GnlseSettings *settings, const GnlseGrid *grid, double accuracy,
                        FoveaReport *report);
