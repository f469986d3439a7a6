// A position as the sum of two doubles. At epsilon = 1e-14 a layer at x = 1 is a hundred million ulps wide, so one
// double would place the mesh, and the delayed points, to only eight digits of it.
#pragma once

#include <math.h>

typedef struct {
  double x, rest; // x is the nearest double
} Point;

static inline Point point_sum(double a, double b) {
  const double sum = a + b, part = sum - a;
  return (Point){sum, (a - (sum - part)) + (b - part)};
}

static inline Point point_moved(Point point, double distance) {
  const Point sum = point_sum(point.x, distance);
  return point_sum(sum.x, sum.rest + point.rest);
}

static inline Point point_delayed(Point point, double delays, double delay) {
  const double product = delays * delay;
  return point_moved(point_moved(point, product), fma(delays, delay, -product));
}

static inline double point_distance(Point from, Point to) { return (to.x - from.x) + (to.rest - from.rest); }
