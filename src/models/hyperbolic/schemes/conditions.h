// Initial and boundary conditions, and prediction that keeps states physical: all that a box's mesh needs.
#pragma once

#include "models/hyperbolic/input/grid.h"
#include "models/hyperbolic/schemes/formulas.h"
#include "numerics/amr/fill.h"

// The initial cell means on this rank's boxes of a level, by Gauss's rule of two points along each axis.
void hyp_initial_means(const HypGrid *grid, const AmrLevel *level, double *values, Fault *fault);

// A cell's centre along an axis, wrapped into the domain if that is periodic.
static inline double hyp_centre(const AmrDomain *domain, int depth, int axis, int cell) {
  const int cells = domain->cells[axis] << depth;
  if (domain->periodic[axis] && (cell < 0 || cell >= cells)) cell = (cell % cells + cells) % cells;
  return domain->lower[axis] + (cell + 0.5) * amr_domain_spacing(domain, depth, axis);
}

typedef struct {
  const HypGrid *grid;
  double time;
  Fault fault;
  int64_t flattened; // families of cells whose prediction was not physical
} HypConditions;

AmrRules hyp_rules(HypConditions *conditions);
