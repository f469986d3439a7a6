// Numbers that are zero or positive, with a double's precision and no practical limit of range. Nothing here branches,
// so loops over them vectorise.
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

// mantissa * 2^exponent. The exponent is whole. The mantissa is 0, or from 1 up: below 2 once it is normalised.
typedef struct {
  double mantissa, exponent;
} ZrpWide;

#define WIDE_ZERO_EXPONENT (-0x1p60)
#define WIDE_ZERO ((ZrpWide){0, WIDE_ZERO_EXPONENT})
#define WIDE_ONE ((ZrpWide){1, 0})

static inline uint64_t bits_of(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof bits);
  return bits;
}

static inline double double_of(uint64_t bits) {
  double x;
  memcpy(&x, &bits, sizeof x);
  return x;
}

static inline double larger(double a, double b) { return a > b ? a : b; }

// 2^exponent, for a whole exponent up to 1023; 0 where that would be subnormal.
static inline double power_of_two(double exponent) {
  return double_of(bits_of(larger(exponent, -1023) + (0x1p52 + 1023)) << 52);
}

// x * 2^exponent, for an x that is 0 or a positive normal double.
static inline ZrpWide wide_normalised(double x, double exponent) {
  const double own = double_of(bits_of(x) >> 52 | bits_of(0x1p52)) - (0x1p52 + 1023);
  const double mantissa = double_of((bits_of(x) & 0xfffffffffffff) | bits_of(1));
  return (ZrpWide){x > 0 ? mantissa : 0, x > 0 ? exponent + own : WIDE_ZERO_EXPONENT};
}

static inline ZrpWide wide_of(double x) { return wide_normalised(x, 0); }

static inline ZrpWide wide_times(ZrpWide a, ZrpWide b) {
  return wide_normalised(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

static inline ZrpWide wide_over(ZrpWide a, ZrpWide b) {
  return wide_normalised(a.mantissa / b.mantissa, a.exponent - b.exponent);
}

// Not normalised.
static inline ZrpWide wide_plus(ZrpWide a, ZrpWide b) {
  const double top = larger(a.exponent, b.exponent);
  return (ZrpWide){a.mantissa * power_of_two(a.exponent - top) + b.mantissa * power_of_two(b.exponent - top), top};
}

// Of a normalised number; infinity or 0 beyond a double's range.
static inline double wide_value(ZrpWide a) {
  return a.exponent > 1023 ? INFINITY : a.mantissa * power_of_two(a.exponent);
}

static inline double wide_log(ZrpWide a) { return log(a.mantissa) + a.exponent * M_LN2; }

static inline ZrpWide wide_exp(double x) {
  const double exponent = round(x / M_LN2);
  return wide_normalised(exp(fma(-exponent, M_LN2, x) - exponent * 2.3190468138462996e-17),
                         exponent); // ln 2 in two parts
}

static inline ZrpWide wide_binomial(int64_t n, int j) {
  ZrpWide value = WIDE_ONE;
  for (int i = 0; i < j; i++) value = wide_over(wide_times(value, wide_of((double)(n - i))), wide_of(i + 1));
  return value;
}
