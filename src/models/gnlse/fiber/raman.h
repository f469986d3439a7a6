// The delayed (Raman) response of silica.
#pragma once

#include "numerics/spectral/arrays.h"

typedef enum { RAMAN_NONE, RAMAN_BLOW_WOOD, RAMAN_LIN_AGRAWAL, RAMAN_HOLLENBECK_CANTRELL } GnlseRamanModel;

// The share of the nonlinearity that the model was fitted with.
double gnlse_raman_fraction(GnlseRamanModel model);
// The integral of h(s) exp(i w s) over s > 0, for w in rad/ps. It is 1 at w = 0.
Complex gnlse_raman_transform(GnlseRamanModel model, double w);
// The part of that which depends on the light's polarisation. Only Lin and Agrawal's model has one.
Complex gnlse_raman_anisotropic(GnlseRamanModel model, double w);
