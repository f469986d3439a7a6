// A periodic 1-D grid of any size, with its Fourier transform spread over any number of ranks.
//
// The field at sample j is the sum of spectrum[k] exp(-2 pi i j k / points), for k from -floor(points / 2) up.
// Both are held in orders of the line's own, which cost one exchange per transform. Ask for the index of an entry, or
// for a copy in natural order. Calls that return an error code are collective, except those on one tile.
#pragma once

#include "numerics/spectral/arrays.h"

typedef struct SpectralLine SpectralLine;

typedef struct {
  int64_t points;
  int ranks;                // that take part; the others hold nothing
  int64_t modes;            // this rank's entries of a spectrum
  int64_t filter_modes;     // and of a filter
  int64_t tiles, tile_size; // this rank's part of a field is `tiles` runs of `tile_size` entries, padding included
  int64_t samples;          // and so has this many in all
  int64_t first, count;     // this rank's part of an array in natural order
} SpectralShape;

// How many of the available ranks make a transform of this size faster.
int spectral_line_useful_ranks(int64_t points, int available);
// At most `ranks` take part: fewer if `points` is no product of two numbers that large.
// Destroy it even if this fails.
PetscErrorCode spectral_line_create(MPI_Comm comm, int64_t points, int ranks, SpectralLine **created);
void spectral_line_destroy(SpectralLine *line);
#define SCOPED_LINE __attribute__((cleanup(scoped_line)))
static inline void scoped_line(SpectralLine **line) { spectral_line_destroy(*line); }
const SpectralShape *spectral_line_shape(const SpectralLine *line);
// The least size from `points` up that transforms fast, on many ranks too.
int64_t spectral_line_good_size(double points);

int64_t spectral_line_mode(const SpectralLine *line, int64_t entry);        // k
int64_t spectral_line_filter_mode(const SpectralLine *line, int64_t entry); // k
int64_t spectral_line_sample(const SpectralLine *line, int64_t entry);      // j, or -1 for padding, which must hold 0

// A new line has plans that cost nothing to make. This swaps them for measured ones, from the cache if possible.
PetscErrorCode spectral_line_tune(SpectralLine *line);
// Plans differ in rounding. This text names the ones in use; it is empty until they are measured ones.
const char *spectral_line_wisdom(const SpectralLine *line);
// Takes up the plans that `wisdom` names if they suit this line, and then spectral_line_tune keeps them.
PetscErrorCode spectral_line_adopt(SpectralLine *line, const char *wisdom);

// Fields come from spectral_allocate.
PetscErrorCode spectral_line_to_field(SpectralLine *line, const Complex *spectrum, Complex *field);
// Overwrites the field.
PetscErrorCode spectral_line_to_spectrum(SpectralLine *line, Complex *field, Complex *spectrum);

// The same transforms in parts, so that work on a field can be done while each tile is in cache:
//   spread;  for each tile { load; ...; store };  collect.
PetscErrorCode spectral_line_spread(SpectralLine *line, const Complex *spectrum);
PetscErrorCode spectral_tile_load(SpectralLine *line, int64_t tile, Complex *values);
PetscErrorCode spectral_tile_store(SpectralLine *line, int64_t tile, Complex *values); // overwrites the values
// Gives the spectrum times the number of points, and times `factors` unless that is NULL.
PetscErrorCode spectral_line_collect(SpectralLine *line, const double *factors, Complex *spectrum);

// The convolution of a real field, at half the cost of a complex one:
//   for each tile store_real;  filter;  for each tile load_real.
// It may come between a tile's load and its store. Each mode is multiplied by the number of points and by `response`,
// which must be the transform of a real function.
PetscErrorCode spectral_tile_store_real(SpectralLine *line, int64_t tile, double *values); // overwrites the values
PetscErrorCode spectral_line_filter(SpectralLine *line, const Complex *response);
PetscErrorCode spectral_tile_load_real(SpectralLine *line, int64_t tile, double *values);

// This rank's share of the sum of squares: of the modes from k = first to k = last, and of the field's first and last
// `count` samples.
double spectral_line_mode_squares(const SpectralLine *line, const Complex *spectrum, int64_t first, int64_t last);
PetscErrorCode spectral_line_end_squares(SpectralLine *line, const Complex *spectrum, int64_t count, double *sum);

// Exact copies to and from natural order, in which j or k rises.
PetscErrorCode spectral_line_sort_field(const SpectralLine *line, const Complex *field, Complex *natural);
PetscErrorCode spectral_line_unsort_field(const SpectralLine *line, const Complex *natural, Complex *field);
PetscErrorCode spectral_line_sort_spectrum(const SpectralLine *line, const Complex *spectrum, Complex *natural);
PetscErrorCode spectral_line_unsort_spectrum(const SpectralLine *line, const Complex *natural, Complex *spectrum);
// The spectrum, on another line of the same communicator, whose samples lie on this spectrum's Fourier interpolant.
PetscErrorCode spectral_line_resample(const SpectralLine *from, const Complex *spectrum, const SpectralLine *to,
                                      Complex *resampled);
