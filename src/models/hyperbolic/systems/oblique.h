// A system's fluxes and speeds for cells of any shape, at no more than HYP_BATCH points.
#pragma once

#include "models/hyperbolic/equation.h"

// The numerical flux along the unit vectors sites->normals. It replaces `left`, and `right` is spoilt.
void hyp_flux_across(const HypEquation *equation, HypFlux kind, int n, HypRows left, HypRows right,
                     const HypSites *sites);
// For a law of one variable: the speed along each axis of the fastest wave that a value in a point's range has.
void hyp_speeds_within(const HypEquation *equation, int n, HypRows least, HypRows most, const HypSites *sites,
                       HypRows speeds);
