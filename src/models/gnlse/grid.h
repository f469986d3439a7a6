// The grid that a pulse lives on, and the constants of the app's units: m along the fibre, ps, nm and W.
#pragma once

#include "numerics/spectral/line.h"

static const double LIGHT_SPEED = 299792.458; // nm/ps
static const double HBAR = 1.054571817e-10;   // pJ ps

// An array over the grid holds all of this rank's entries of one polarisation, and then those of the other.
typedef struct {
  MPI_Comm comm;
  SpectralLine *line;
  const SpectralShape *shape;
  int polarizations;
  double window;
  double carrier; // rad/ps
} GnlseGrid;

static inline int64_t grid_samples(const GnlseGrid *grid) { return grid->shape->samples; }
static inline int64_t grid_entries(const GnlseGrid *grid) { return grid->polarizations * grid->shape->modes; }

static inline double grid_time(const GnlseGrid *grid, int64_t j) {
  return ((double)j - 0.5 * (double)grid->shape->points) * grid->window / (double)grid->shape->points;
}

// Of an entry of one polarisation, in rad/ps above the carrier.
static inline double grid_frequency(const GnlseGrid *grid, int64_t entry) {
  return 2 * M_PI / grid->window * (double)spectral_line_mode(grid->line, entry);
}

// The absolute frequency in THz at an index in natural order.
static inline double grid_terahertz(const GnlseGrid *grid, int64_t index) {
  const int64_t mode = index - grid->shape->points / 2;
  return grid->carrier / (2 * M_PI) + (double)mode / grid->window;
}

// Turns a wavelength in nm into a frequency in rad/ps, and back.
static inline double reciprocal_light(double value) { return 2 * M_PI * LIGHT_SPEED / value; }

static inline Complex unit_turn(double angle) { return complex_of(cos(angle), sin(angle)); }

// As the line's own, for all polarisations.
PetscErrorCode gnlse_grid_to_field(const GnlseGrid *grid, const Complex *spectrum, Complex *field);
PetscErrorCode gnlse_grid_to_spectrum(const GnlseGrid *grid, Complex *field, Complex *spectrum); // overwrites the field
PetscErrorCode gnlse_grid_resample(const GnlseGrid *from, const Complex *spectrum, const GnlseGrid *to,
                                   Complex *resampled);
