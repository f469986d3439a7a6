#include "numerics/amr/exact_sum.h"

#include <math.h>

static const int64_t BASE = INT64_C(1) << 32;

void amr_sum_add(AmrExactSum *sum, double term) {
  uint64_t bits;
  memcpy(&bits, &term, sizeof bits);
  const int exponent = (int)(bits >> 52 & 0x7ff), place = exponent ? exponent - 1 : 0, shift = place % 32;
  if (exponent == 0x7ff) {
    sum->not_finite++;
    return;
  }
  const uint64_t mantissa = (bits & ((UINT64_C(1) << 52) - 1)) | (uint64_t)(exponent != 0) << 52;
  const uint64_t upper = mantissa >> (32 - shift);
  const int64_t sign = bits >> 63 ? -1 : 1;
  int64_t *digits = sum->digits + place / 32;
  digits[0] += sign * (int64_t)(mantissa << shift & 0xffffffffu);
  digits[1] += sign * (int64_t)(upper & 0xffffffffu);
  digits[2] += sign * (int64_t)(upper >> 32);
}

static double to_double(AmrExactSum *sum) {
  double value = 0;
  // Digits between -BASE / 2 and BASE / 2 cannot cancel each other, whatever the sign of the sum.
  for (int d = 0; d + 1 < AMR_SUM_DIGITS; d++) {
    const int64_t carry = (sum->digits[d] + BASE / 2) >> 32;
    sum->digits[d] -= carry * BASE;
    sum->digits[d + 1] += carry;
  }
  for (int d = 0; d < AMR_SUM_DIGITS; d++)
    if (sum->digits[d]) value += ldexp((double)sum->digits[d], 32 * d - 1074);
  return sum->not_finite ? NAN : value;
}

PetscErrorCode amr_sum_reduce(MPI_Comm comm, int count, AmrExactSum *sums, double *totals) {
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, count * (AMR_SUM_DIGITS + 1), MPI_INT64_T, MPI_SUM, comm));
  for (int s = 0; s < count; s++) {
    totals[s] = to_double(&sums[s]);
    sums[s] = (AmrExactSum){0};
  }
  return PETSC_SUCCESS;
}
