// The Gross-Pitaevskii equation for components j in a periodic box, in units where hbar is 1:
//
//   i dpsi_j/dt = H_j psi_j - i damping (H_j - mu_j) psi_j
//   H_j = -laplacian / (2 mass_j) + potential_j + sum over k of interaction_jk |psi_k|^2 - rotation Lz
//
// Each name is a key, and Lz = i (y d/dx - x d/dy). mu_j is chemical_potential, or else the mean of H_j, which keeps
// the norm. A ground state has the least energy at the given norms, and so H_j psi_j = mu_j psi_j.
//
// field/hamiltonian.c applies H, ground_state/ minimises the energy, and dynamics/ follows the equation in time.
#pragma once

#include "formula/formula.h"
#include "numerics/spectral/grid.h"

enum { AXES = SPECTRAL_MAX_AXES, TIME = AXES, VARIABLES }; // of a potential: x, y, z, t
enum { MOST_COMPONENTS = 8 };

// The terms of H, and the keys that they came from. Interactions and rotation are formulas in t alone.
typedef struct {
  int potential_count; // 1 if all components share it
  const FoveaFormula *potentials[MOST_COMPONENTS];
  const FoveaFormula *interactions[MOST_COMPONENTS][MOST_COMPONENTS];
  const FoveaFormula *rotation;
  bool rotates; // at any time
  const char *potential_key, *interaction_key, *rotation_key;
} GpeTerms;

bool gpe_terms_jump_in_space(const GpeTerms *terms);
// The last time from `from` on before a term has a jump or a kink in time, or infinity if there is none up to `to`.
double gpe_terms_next_kink(const GpeTerms *terms, int components, double from, double to);
