// H = K + M on a grid. K = -laplacian / (2 m) is diagonal in a spectrum, and M = V + sum of g n - rotation Lz is
// applied to a field. The spectra or sheets of all components lie one after another.
#pragma once

#include "base/text.h"
#include "models/gpe/settings.h"

// Where a field that the input gives has a bad value.
typedef struct {
  bool found;
  double value, at[VARIABLES];
} Flaw;

// Makes all ranks hold the flaw of the first rank that has one.
PetscErrorCode flaw_share(MPI_Comm comm, Flaw *flaw);

// The potentials at one time.
typedef struct {
  double time;
  double *values;
} PotentialTable;

typedef struct {
  SpectralGrid *grid;
  const Terms *terms;
  int components;
  const double *masses;
  double *half_squares; // k^2 / 2 of each mode

  // At the time last set.
  double couplings[MOST_COMPONENTS][MOST_COMPONENTS], rotation;
  PotentialTable table, older; // a Runge-Kutta step comes back to a time
  bool varies;
  Flaw flaw; // the latest value of a potential on this rank that was not finite

  Complex *sheets, *angular; // the sheet last loaded, and Lz of it
  Complex *spare;
  double *densities, *mean_fields; // n and V + sum of g n, in the row last visited
} Hamiltonian;

PetscErrorCode hamiltonian_create(SpectralGrid *grid, const Settings *settings, const Terms *terms,
                                  Hamiltonian **created);
void hamiltonian_destroy(Hamiltonian *h);
PetscErrorCode hamiltonian_set_time(Hamiltonian *h, double t);
static inline const double *hamiltonian_potential(const Hamiltonian *h, int component) {
  return h->table.values + (h->terms->potential_count > 1 ? component : 0) * h->grid->samples;
}
bool hamiltonian_attracts(const Hamiltonian *h);
bool hamiltonian_separates(const Hamiltonian *h); // whether two components are immiscible

// A sweep over the field of some spectra:  spread;  for each sheet { load;  for each of its rows { visit; ... } }.
// Component j is in the grid's slot j.
PetscErrorCode hamiltonian_spread(Hamiltonian *h, const Complex *spectra, bool with_angular);
PetscErrorCode hamiltonian_load(Hamiltonian *h, int64_t sheet, bool with_angular);
// Rows count through this rank's sheets. `values` is the row of the first component, in sheets laid out as h->sheets.
void hamiltonian_visit(Hamiltonian *h, int64_t row, const Complex *values);

// results = factor (M - shift) spectra. Unless it is NULL, `field` gets the sheets of the spectra, one after another.
PetscErrorCode hamiltonian_apply(Hamiltonian *h, const Complex *spectra, const double *shifts, Complex factor,
                                 Complex *field, Complex *results);
// This rank's share of the sum of |u|^2 k^2 / 2 over the modes of one spectrum.
double hamiltonian_curvature(const Hamiltonian *h, const Complex *u);
