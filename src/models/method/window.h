// The rectangle that the amplification is mapped over: of z, or of the angle and the Courant number.
#pragma once

#include "models/common/domain.h"
#include "models/method/equation.h"

enum { LOCUS_ANGLES = 721 };

static inline double locus_angle(int index) { return M_PI * (2.0 * index / (LOCUS_ANGLES - 1) - 1); }

// For when the user gives none. `courant` may be NaN.
Domain method_window_of_integrator(MethodIntegratorFacts *facts);
Domain method_window_of_stencil(const MethodStencilFacts *facts, double courant);
