// As many complex numbers as one register holds, for the few loops that set the speed of a run.
//
// Where a loop mixes reals with complex numbers, or sums over them, compilers sort the parts into registers of their
// own, and the shuffles cost more than the arithmetic. A pack keeps each number's parts side by side. Packs add and
// subtract, and multiply by a real, with the usual operators.
#pragma once

#include "numerics/spectral/arrays.h"

#if defined(__AVX2__) && defined(__FMA__)
#include <immintrin.h>

typedef __m256d Pack;
enum { PACK = 2 };

static inline Pack pack_load(const Complex *from) { return _mm256_loadu_pd((const double *)from); }
static inline void pack_store(Complex *to, Pack a) { _mm256_storeu_pd((double *)to, a); }
static inline Pack pack_of(Complex a) { return _mm256_setr_pd(creal(a), cimag(a), creal(a), cimag(a)); }
// Where only `left` numbers are, the rest are 0.
static inline Pack pack_load_some(const Complex *from, int64_t left) {
  return left >= PACK ? pack_load(from) : _mm256_setr_pd(creal(*from), cimag(*from), 0, 0);
}

static inline Pack pack_swapped(Pack a) { return _mm256_permute_pd(a, 5); }
static inline Pack pack_conj(Pack a) { return _mm256_xor_pd(a, _mm256_setr_pd(0, -0.0, 0, -0.0)); }
static inline Pack pack_times(Pack a, Pack b) {
  return _mm256_fmaddsub_pd(a, _mm256_movedup_pd(b), pack_swapped(a) * _mm256_permute_pd(b, 15));
}
static inline Pack pack_times_conj(Pack a, Pack b) { // a conj(b)
  return _mm256_fmsubadd_pd(a, _mm256_movedup_pd(b), pack_swapped(a) * _mm256_permute_pd(b, 15));
}
// Each number times its own real.
static inline Pack pack_scaled(Pack a, const double *reals) {
  return a * _mm256_permute_pd(_mm256_set_m128d(_mm_loadu_pd(reals), _mm_loadu_pd(reals)), 12);
}

// These take the real and imaginary parts for reals of their own.
static inline Pack parts_times(Pack a, Pack b) { return a * b; }
static inline Pack parts_over(Pack a, Pack b) { return a / b; }
static inline double parts_sum(Pack a) { return (a[0] + a[1]) + (a[2] + a[3]); }

// Turns the numbers of two runs into one run that takes from them in turn, and back.
static inline void pack_interleave(Pack *a, Pack *b) {
  const Pack first = _mm256_permute2f128_pd(*a, *b, 0x20);
  *b = _mm256_permute2f128_pd(*a, *b, 0x31);
  *a = first;
}

// The squared moduli of two packs that follow each other.
static inline void pack_store_squares(double *to, const Complex *from) {
  const Pack a = pack_load(from), b = pack_load(from + PACK);
  _mm256_storeu_pd(to,
                   _mm256_permute4x64_pd(_mm256_unpacklo_pd(a * a, b * b) + _mm256_unpackhi_pd(a * a, b * b), 0xd8));
}

#else

typedef Complex Pack;
enum { PACK = 1 };

static inline Pack pack_load(const Complex *from) { return *from; }
static inline void pack_store(Complex *to, Pack a) { *to = a; }
static inline Pack pack_of(Complex a) { return a; }
static inline Pack pack_load_some(const Complex *from, int64_t left) { return left > 0 ? *from : 0; }
static inline Pack pack_swapped(Pack a) { return complex_of(cimag(a), creal(a)); }
static inline Pack pack_conj(Pack a) { return conj(a); }
static inline Pack pack_times(Pack a, Pack b) { return times(a, b); }
static inline Pack pack_times_conj(Pack a, Pack b) { return times(a, conj(b)); }
static inline Pack pack_scaled(Pack a, const double *reals) { return *reals * a; }
static inline Pack parts_times(Pack a, Pack b) { return complex_of(creal(a) * creal(b), cimag(a) * cimag(b)); }
static inline Pack parts_over(Pack a, Pack b) { return complex_of(creal(a) / creal(b), cimag(a) / cimag(b)); }
static inline double parts_sum(Pack a) { return creal(a) + cimag(a); }
static inline void pack_interleave(Pack *a, Pack *b) { (void)a, (void)b; }
static inline void pack_store_squares(double *to, const Complex *from) {
  to[0] = abs_squared(from[0]), to[1] = abs_squared(from[1]);
}

#endif

static inline Pack pack_times_i(Pack a) { return pack_swapped(pack_conj(a)); }
static inline Pack parts_squared(Pack a) { return parts_times(a, a); }
// Both parts of each number become their sum.
static inline Pack parts_added(Pack a) { return a + pack_swapped(a); }
