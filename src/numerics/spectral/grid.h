// A periodic grid of any size in 1 to 3 dimensions, with its Fourier transform spread over any number of ranks.
//
// The field at x is the sum of spectrum[k] exp(i k . (x - lower)). A rank holds some sheets of a field: planes of
// constant z, rows of constant y, or in 1-D one run of samples in no simple order. It holds some pencils of a spectrum,
// which run along the last axis. So a spectrum stays transposed, and a transform costs one exchange.
// Calls that return an error code are collective, except those on one sheet.
#pragma once

#include "numerics/spectral/stepper.h"

#include <petscdm.h>

typedef struct {
  int dimensions;
  int64_t points[SPECTRAL_MAX_AXES]; // sample j of an axis is at lower + j (upper - lower) / points
  double lower[SPECTRAL_MAX_AXES], upper[SPECTRAL_MAX_AXES];
} SpectralBox;

typedef struct {
  int64_t first, count;
} SpectralPart;

// All for reading only. Axes beyond the dimensions have one point, at 0.
typedef struct {
  MPI_Comm comm;
  SpectralBox box;
  int64_t points; // in all
  double volume;
  int ranks; // that take part; the others hold nothing

  // This rank's part of a field: sheets of rows, which all have the same x.
  int64_t sheets, sheet_rows, row_size, sheet_size, samples;
  double *x;
  // This rank's part of a spectrum: pencils, which all have the same wave numbers along the last axis.
  int64_t pencils, pencil_size, modes;
  double *along;

  SpectralPart natural; // this rank's entries of a field in natural order, x fastest; whole sheets in 2-D and 3-D
  SpectralPart sorted;  // and of a spectrum in the order of spectral_grid_sort
  struct GridEngine *engine;
} SpectralGrid;

static inline double spectral_box_spacing(const SpectralBox *box, int axis) {
  return axis < box->dimensions ? (box->upper[axis] - box->lower[axis]) / (double)box->points[axis] : 0;
}
static inline double spectral_box_position(const SpectralBox *box, int axis, int64_t j) {
  if (axis >= box->dimensions) return 0;
  return box->lower[axis] + (double)j * (box->upper[axis] - box->lower[axis]) / (double)box->points[axis];
}
int64_t spectral_box_points(const SpectralBox *box);
// The least size of an axis from `points` up that transforms fast.
int64_t spectral_grid_good_size(int dimensions, double points);
// How many of the available ranks make a transform of this size faster.
int spectral_grid_useful_ranks(const SpectralBox *box, int available);

// At most `ranks` take part: no more than there are sheets or pencils. Destroy it even if this fails.
PetscErrorCode spectral_grid_create(MPI_Comm comm, const SpectralBox *box, int ranks, SpectralGrid **created);
void spectral_grid_destroy(SpectralGrid *grid);
#define SCOPED_GRID __attribute__((cleanup(scoped_grid)))
static inline void scoped_grid(SpectralGrid **grid) { spectral_grid_destroy(*grid); }
// A DMDA whose global vectors hold each rank's modes of so many spectra, one after another. The caller destroys it.
PetscErrorCode spectral_grid_create_dm(const SpectralGrid *grid, int spectra, DM *dm);

// The y and z of one of this rank's rows, counted through its sheets; position[0] is 0.
void spectral_grid_row(const SpectralGrid *grid, int64_t row, double position[SPECTRAL_MAX_AXES]);
// The wave numbers of one of this rank's pencils; that of the last axis is 0.
void spectral_grid_pencil(const SpectralGrid *grid, int64_t pencil, double k[SPECTRAL_MAX_AXES]);

// As for a line: measured plans, the text that names those in use, and a return to those that it named.
PetscErrorCode spectral_grid_tune(SpectralGrid *grid);
const char *spectral_grid_wisdom(const SpectralGrid *grid);
PetscErrorCode spectral_grid_adopt(SpectralGrid *grid, const char *wisdom);

// Transforms come in parts, so that work on a field is done while each sheet is in cache:
//   spread;  for each sheet { load; ...; store };  collect.
// Several fields may be under way, each in its own slot, which costs an array. A sheet may be loaded many times.
enum { SPECTRAL_SLOTS = 32, SPECTRAL_NO_AXIS = -1 };
PetscErrorCode spectral_grid_spread(SpectralGrid *grid, int slot, const Complex *spectrum);
// In 2-D and 3-D: spreads the derivative along the last axis. Derivatives leave out the mode that has no opposite.
PetscErrorCode spectral_grid_spread_derivative(SpectralGrid *grid, int slot, const Complex *spectrum);
// With an axis, which may not be the last, this loads the derivative along it.
PetscErrorCode spectral_sheet_load(SpectralGrid *grid, int slot, int64_t sheet, int axis, Complex *values);
// Overwrites the values.
PetscErrorCode spectral_sheet_store(SpectralGrid *grid, int slot, int64_t sheet, Complex *values);
// Gives the spectrum times the number of points.
PetscErrorCode spectral_grid_collect(SpectralGrid *grid, int slot, Complex *spectrum);

// Whole transforms, with the field in natural order. They use slot 0, and the second overwrites the field.
PetscErrorCode spectral_grid_to_field(SpectralGrid *grid, const Complex *spectrum, Complex *natural);
PetscErrorCode spectral_grid_to_spectrum(SpectralGrid *grid, Complex *natural, Complex *spectrum);
// Exact copies to and from an order of the modes that does not depend on the ranks.
PetscErrorCode spectral_grid_sort(const SpectralGrid *grid, const Complex *spectrum, Complex *sorted);
PetscErrorCode spectral_grid_unsort(const SpectralGrid *grid, const Complex *sorted, Complex *spectrum);
// The spectrum, on another grid of the same box and communicator, whose samples lie on this one's Fourier interpolant.
PetscErrorCode spectral_grid_resample(const SpectralGrid *from, const Complex *spectrum, const SpectralGrid *to,
                                      Complex *resampled);
