// Complex exponentials of a whole array. The C library's take ten times as long, one number at a time.
#include "numerics/spectral/arrays.h"

enum { BLOCK = 256 };

// Whole turns are dropped exactly, so the error is that of the angle's own rounding, and any angle has modulus 1.
static inline Complex unit_at(double angle) {
  const double turns = angle * (0.5 * M_1_PI), quarters = 4 * (turns - rint(turns)), quadrant = rint(quarters);
  const double x = M_PI_2 * (quarters - quadrant), square = x * x;
  double sine = 1, cosine = 1;
#pragma GCC unroll 8
  for (int n = 16; n > 0; n -= 2) {
    sine = 1 - square * (1.0 / (n * (n + 1))) * sine;
    cosine = 1 - square * (1.0 / (n * (n - 1))) * cosine;
  }
  const double along = 1 - fabs(quadrant), across = quadrant * (2 - fabs(quadrant)); // i to the power `quadrant`
  return times(complex_of(along, across), complex_of(cosine, x * sine));
}

void spectral_exponentials(int64_t count, double scale, const Complex *exponents, Complex *results) {
  double moduli[BLOCK], rate = 0, modulus = 1;
  for (int64_t first = 0; first < count; first += BLOCK) {
    const int64_t size = PetscMin(BLOCK, count - first);
    const Complex *from = exponents + first;
    Complex *to = results + first;
    // Most operators damp all entries alike.
    int64_t others = 0;
    for (int64_t i = 0; i < size; i++) others += creal(from[i]) != rate;
    for (int64_t i = 0; i < size; i++) moduli[i] = modulus;
    for (int64_t i = 0; others && i < size; i++) {
      if (creal(from[i]) != rate) {
        rate = creal(from[i]);
        modulus = exp(scale * rate);
      }
      moduli[i] = modulus;
    }
    SIMD for (int64_t i = 0; i < size; i++) to[i] = moduli[i] * unit_at(scale * cimag(from[i]));
  }
}
