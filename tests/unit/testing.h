// cmocka with the headers that it needs first, and checks that it lacks.
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define assert_close(got, wanted, tolerance)                                                                           \
  do {                                                                                                                 \
    const double got_ = (got), wanted_ = (wanted);                                                                     \
    if (!(fabs(got_ - wanted_) <= (tolerance))) fail_msg("%s is %.17g, wanted %.17g", #got, got_, wanted_);            \
  } while (0)

// A seeded uniform number in [0, 1), by SplitMix64.
static inline double random_uniform(uint64_t *seed) {
  uint64_t z = (*seed += 0x9e3779b97f4a7c15u);
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
  return (double)((z ^ (z >> 31)) >> 11) * 0x1p-53;
}
