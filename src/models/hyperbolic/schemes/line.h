// What collocation and random choice, the two schemes of one dimension, have in common.
#pragma once

#include "models/hyperbolic/schemes/conditions.h"
#include "models/hyperbolic/schemes/stepping.h"

// Refuses more dimensions, sources, and a flux that depends on the place or the time.
void hyp_line_check(FoveaInput *input, const HypSettings *settings);

static inline double hyp_line_spacing(const HypGrid *grid) {
  return amr_domain_spacing(&grid->domain, grid->levels - 1, 0);
}

// Of a face of the finest cells.
static inline double hyp_line_position(const HypGrid *grid, int face) {
  return grid->domain.lower[0] + (grid->domain.upper[0] - grid->domain.lower[0]) * face / (double)grid->cells[0];
}

// The fastest wave of a law of one variable, between two values.
double hyp_line_speed(const HypEquation *equation, double least, double most);
// The time that a step from `time` reaches at that speed. It is `until` for the last one.
double hyp_line_next_time(const HypGrid *grid, double time, double speed, double until);
