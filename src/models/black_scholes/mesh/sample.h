// A field at any points within its domain, by polynomials on the finest level that holds a whole stencil.
#pragma once

#include "models/black_scholes/mesh/field.h"

enum { BS_WIDEST_STENCIL = 8 };

typedef enum {
  BS_SAMPLE_MEAN,  // of a cell centred on the point
  BS_SAMPLE_VALUE, // at the point
  BS_SAMPLE_JET,   // 13 numbers: the value, the gradient and the Hessian, each axis of 3
} BsSampleKind;

enum { BS_JET_SIZE = 13 };

// Collective; each rank gives its own points, three numbers each. The stencil is an even `width` of cells a side.
PetscErrorCode bs_sample(Vec field, BsSampleKind kind, int width, int64_t count, const double *points, double *results);
