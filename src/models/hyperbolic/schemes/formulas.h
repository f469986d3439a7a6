// The user's formulas for states and sources, at points of any mesh.
#pragma once

#include "base/fault.h"
#include "models/hyperbolic/input/settings.h"

// The primitive variables of a given state at n points.
void hyp_evaluate_state(const HypEquation *equation, const HypGivenState *state, int n, const HypSites *sites,
                        HypRows primitive, Fault *fault);
// The source of conserved variable k.
void hyp_evaluate_source(const HypSettings *settings, int k, int n, HypRows primitive, const HypSites *sites,
                         double *rates);
// The largest slope of that source, which has these rates, in its own variable, over at most HYP_BATCH cells. They are
// left as they were.
double hyp_source_stiffness(const HypSettings *settings, int k, int n, double *cells, const HypSites *sites,
                            const double *rates);
