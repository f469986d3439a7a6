// Complex numbers in loops that vectorise, and the memory for them.
#pragma once

#include "base/petsc_compat.h"

#include <complex.h>
#include <stddef.h>
#include <stdint.h>

typedef double _Complex Complex;

#define SIMD _Pragma("omp simd")

static inline Complex complex_of(double re, double im) { return __builtin_complex(re, im); }
static inline Complex times_i(Complex a) { return complex_of(-cimag(a), creal(a)); }
static inline double abs_squared(Complex a) { return creal(a) * creal(a) + cimag(a) * cimag(a); }

// C's own product checks for infinities in a library call, which keeps a loop from vectorising.
static inline Complex times(Complex a, Complex b) {
  return complex_of(creal(a) * creal(b) - cimag(a) * cimag(b), creal(a) * cimag(b) + cimag(a) * creal(b));
}

// `count` zeroed numbers that start on a cache line. Release them with free.
PetscErrorCode spectral_allocate(size_t count, Complex **array);

// results = exp(scale * exponents). The arrays may be the same.
void spectral_exponentials(int64_t count, double scale, const Complex *exponents, Complex *results);
PetscErrorCode spectral_allocate_reals(size_t count, double **array);
