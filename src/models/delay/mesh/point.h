// A position as the sum of two doubles. At epsilon = 1e-14 a layer at x = 1 is a hundred million ulps wide, so one
// double would place the mesh, and the delayed points, to only eight digits of it.
#pragma once

#include <math.h>

typedef struct {
  double x, rest; // x is the nearest double
} DelayPoint;

static inline DelayPoint point_sum(double a, double b) {
  const double sum = a + b, part = sum - a;
  return (DelayPoint){sum, (a - (sum - part)) + (b - part)};
}

static inline DelayPoint point_moved(DelayPoint point, double distance) {
  const DelayPoint sum = point_sum(point.x, distance);
  return point_sum(sum.x, sum.rest + point.rest);
}

static inline DelayPoint point_delayed(DelayPoint point, double delays, double delay) {
  const double product = delays * delay;
  return point_moved(point_moved(point, product), fma(delays, delay, -product));
}

static inline double point_distance(DelayPoint from, DelayPoint to) { return (to.x - from.x) + (to.rest - from.rest); }
