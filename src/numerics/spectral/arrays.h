// Complex numbers in loops that vectorise, and the memory for them.
#pragma once

#include "base/petsc_compat.h"

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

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
PetscErrorCode spectral_allocate_reals(size_t count, double **array);

// As SCOPED_MEMORY (base/scoped.h), for these arrays and any other memory from malloc.
#define SCOPED_ARRAY __attribute__((cleanup(scoped_array)))
static inline void scoped_array(void *variable) {
  void *memory;
  memcpy(&memory, variable, sizeof memory);
  free(memory);
}

// results = exp(scale * exponents). The arrays may be the same.
void spectral_exponentials(int64_t count, double scale, const Complex *exponents, Complex *results);

// The sum of conj(a) b over this rank's entries, and its real part.
Complex spectral_overlap(int64_t count, const Complex *a, const Complex *b);
double spectral_real_overlap(int64_t count, const Complex *a, const Complex *b);
// In place, for any array or struct of doubles.
PetscErrorCode spectral_sum_ranks(MPI_Comm comm, void *doubles, size_t bytes);
// Gives every rank a copy of the first rank's text. Release it with PetscFree.
PetscErrorCode spectral_share_text(MPI_Comm comm, const char *text, char **copy);
