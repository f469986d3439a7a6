// The numbers that describe a condensate, and how near it comes to the grid's edges.
#pragma once

#include "models/gpe/field/hamiltonian.h"

// Checkpoints hold these in this order, so add only at the end.
enum {
  // Integrals over the box.
  NORM,
  KINETIC,
  POTENTIAL,
  INTERACTION, // half of each term between two components
  ANGULAR,
  POSITION,
  SQUARE_POSITION = POSITION + AXES,
  MOMENTUM = SQUARE_POSITION + AXES,
  INTEGRALS = MOMENTUM + AXES,
  // Largest values.
  PEAK_DENSITY = INTEGRALS,
  ATTRACTION, // minus the mass times the sum of g n, which is the inverse square of a length
  // The rest.
  ROTATION_ENERGY,
  VORTICES,
  CIRCULATION,
  QUANTITIES
};

static const double BOX_BAND = 1.0 / 16, SPECTRUM_BAND = 1.0 / 8; // of an axis, that count as its edge

// Along each axis, the share of the field's L2 norm in the outer band: of the box, of the spectrum, and of a spectrum
// half as wide.
enum { BOX_EDGE, SPECTRUM_EDGE, HALF_SPECTRUM_EDGE, EDGE_KINDS };
typedef double GpeEdges[EDGE_KINDS][AXES];

typedef struct {
  double of[MOST_COMPONENTS][QUANTITIES];
  double total[QUANTITIES]; // a sum over the components, or the largest
  GpeEdges edges;
} GpeObservables;

static inline double energy_of(const double *quantities) {
  return quantities[KINETIC] + quantities[POTENTIAL] + quantities[INTERACTION] + quantities[ROTATION_ENERGY];
}
static inline double largest_edge(const double shares[AXES]) {
  return PetscMax(shares[0], PetscMax(shares[1], shares[2]));
}

// All but the vortices. The angular momentum costs more than the rest, so it is left out unless wanted or rotating.
PetscErrorCode gpe_measure(GpeHamiltonian *h, const Complex *spectra, bool wants_angular, GpeObservables *observables);
// Only what needs no transform: norm, kinetic energy, momentum and the spectrum's edges.
PetscErrorCode gpe_measure_spectra(const GpeHamiltonian *h, const Complex *spectra, GpeObservables *observables);
void gpe_measure_totals(int components, GpeObservables *observables);
// Adds the vortices of a 2-D field to its other measures.
PetscErrorCode gpe_count_vortices(GpeHamiltonian *h, const Complex *spectra, GpeObservables *observables);
