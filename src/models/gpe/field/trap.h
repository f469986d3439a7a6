// What a potential does, apart from any condensate in it.
#pragma once

#include "models/gpe/field/hamiltonian.h"

// The potential less the centrifugal one, m rotation^2 (x^2 + y^2) / 2, in one of this rank's rows and at any point.
void gpe_trap_row(const GpeHamiltonian *h, int component, int64_t row, double *values);
double gpe_trap_at(const GpeHamiltonian *h, int component, const double position[AXES]);

typedef struct {
  double lowest, highest;
  double bottom[AXES]; // where it is lowest
  bool leaks;          // under rotation, it is as low at the box's side as anywhere
} GpeTrapRange;

PetscErrorCode gpe_trap_range(const GpeHamiltonian *h, int component, GpeTrapRange *range);
PetscErrorCode gpe_trap_is_outrun(const GpeHamiltonian *h, bool *outrun); // in any component

typedef enum { AXIS_CONFINED, AXIS_FLAT, AXIS_LATTICE } GpeAxisKind; // by how the potential crosses the box's ends
GpeAxisKind gpe_trap_axis_kind(const GpeTerms *terms, const SpectralBox *box, int axis);
