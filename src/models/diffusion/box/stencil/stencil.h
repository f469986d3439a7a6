// The stencils, as products of operators along single axes.
//
// Weigh the equation with a node's hat function. Along one axis, the divergence becomes the difference K u of the mean
// fluxes in the two cells, and everything else is integrated by a rule M. So the equation is
//   (M_x M_y M_z) (u' - source) + (M_y M_z K_x + M_x M_z K_y + M_x M_y K_z) u = 0.
// Five-point: M is the trapezoidal rule, and a flux comes from two nodes. Mehrstellen: M is (1, 10, 1) h / 12, and the
// mean flux is that of a cubic through four nodes; with a constant diffusivity it is again the two nodes' difference.
// Nine-point: the five-point fluxes and first term, with the Mehrstellen M in the second.
#pragma once

#include "models/diffusion/box/grid/band.h"

// A node's row of M along an axis.
DiffusionRows diffusion_mass_row(const DiffusionAxis *axis, int node, bool compact);
// The sum of a node's column of M, which is its weight in an integral.
double diffusion_node_weight(const DiffusionAxis *axis, int node, bool compact);

// The mean flux in a cell is the sum, over points at `fractions` of it, of the velocity there times `carried` u and the
// diffusivity there times `diffused` u.
typedef struct {
  int first, taps, points;
  double fractions[2], carried[2][4], diffused[2][4];
} DiffusionFluxRule;

DiffusionFluxRule diffusion_flux_rule(const DiffusionAxis *axis, int cell, bool cubic);

// What one point of a rule gives a tap.
static inline double flux_weight(const DiffusionFluxRule *rule, int point, int tap, double diffusivity, double velocity,
                                 bool upwind) {
  const double carried = upwind ? (velocity > 0) == (tap == 0) : rule->carried[point][tap];
  return velocity * carried + diffusivity * rule->diffused[point][tap];
}

// mass.c. Division by the Mehrstellen M, one axis after another.
typedef struct DiffusionMassSolver DiffusionMassSolver;

PetscErrorCode diffusion_mass_create(const DiffusionGrid *grid, const DiffusionBoxPlan *plan,
                                     DiffusionMassSolver **made);
void diffusion_mass_destroy(DiffusionMassSolver **solver);
// `values` are the own nodes of one species, and are 0 where it is fixed.
PetscErrorCode diffusion_mass_solve(DiffusionMassSolver *solver, int species, double *values);
