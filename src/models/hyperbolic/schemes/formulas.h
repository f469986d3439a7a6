// The user's source terms, at no more than HYP_BATCH points of any mesh.
#pragma once

#include "models/hyperbolic/input/settings.h"

// The source of conserved variable k.
void hyp_evaluate_source(const HypSettings *settings, int k, int n, HypRows primitive, const HypSites *sites,
                         double *rates);
// How fast that source, which has these rates, answers a change in its own variable. The cells are left as they were.
double hyp_source_stiffness(const HypSettings *settings, int k, int n, double *cells, const HypSites *sites,
                            const double *rates);
