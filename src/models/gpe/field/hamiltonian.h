// H = K + M on a grid. K = -laplacian / (2 m) is diagonal in a spectrum, and M = V + sum of g n - rotation Lz is
// applied to a field. The spectra or sheets of all components lie one after another.
#pragma once

#include "base/text.h"
#include "models/gpe/settings.h"

// Where a potential is not finite.
typedef struct {
  bool found;
  double at[VARIABLES];
} GpeFlaw;

// The potentials at one time.
typedef struct {
  double time;
  double *values;
} GpePotentialTable;

typedef struct {
  SpectralGrid *grid;
  const GpeTerms *terms;
  int components;
  const double *masses;
  double *half_squares; // k^2 / 2 of each mode

  // At the time last set.
  double couplings[MOST_COMPONENTS][MOST_COMPONENTS], rotation;
  GpePotentialTable table, older; // a Runge-Kutta step comes back to a time
  bool varies;                    // whether a potential depends on time
  GpeFlaw flaw;                   // the latest on this rank

  Complex *sheets, *angular; // the sheet last loaded, and Lz of it
  Complex *spare;
  double *densities, *mean_fields; // n and V + sum of g n, in the row last visited
} GpeHamiltonian;

PetscErrorCode gpe_hamiltonian_create(SpectralGrid *grid, const GpeSettings *settings, const GpeTerms *terms,
                                      GpeHamiltonian **created);
void gpe_hamiltonian_destroy(GpeHamiltonian *h);
PetscErrorCode gpe_hamiltonian_set_time(GpeHamiltonian *h, double t);
static inline const double *hamiltonian_potential(const GpeHamiltonian *h, int component) {
  return h->table.values + (h->terms->potential_count > 1 ? component : 0) * h->grid->samples;
}
// Collective. The flaw of the first rank that has one.
PetscErrorCode gpe_hamiltonian_find_flaw(const GpeHamiltonian *h, GpeFlaw *flaw);
bool gpe_hamiltonian_attracts(const GpeHamiltonian *h);
bool gpe_hamiltonian_separates(const GpeHamiltonian *h); // whether two components are immiscible

// A sweep over the field of some spectra:  spread;  for each sheet { load;  for each of its rows { visit; ... } }.
// Component j is in the grid's slot j.
PetscErrorCode gpe_hamiltonian_spread(GpeHamiltonian *h, const Complex *spectra, bool with_angular);
PetscErrorCode gpe_hamiltonian_load(GpeHamiltonian *h, int64_t sheet, bool with_angular);
// Rows count through this rank's sheets. `values` is the row of the first component, in sheets laid out as h->sheets.
void gpe_hamiltonian_visit(GpeHamiltonian *h, int64_t row, const Complex *values);

// results = factor (M - shift) spectra. Unless it is NULL, `field` gets the sheets of the spectra, one after another.
PetscErrorCode gpe_hamiltonian_apply(GpeHamiltonian *h, const Complex *spectra, const double *shifts, Complex factor,
                                     Complex *field, Complex *results);
// This rank's share of the sum of |u|^2 k^2 / 2 over the modes of one spectrum.
double gpe_hamiltonian_curvature(const GpeHamiltonian *h, const Complex *u);
