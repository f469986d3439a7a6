// The finite-difference formula for a derivative on given points.
#pragma once

enum { DIFFERENCE_MAX_POINTS = 50 };

typedef struct {
  int count, derivative;                    // count > derivative
  double points[DIFFERENCE_MAX_POINTS], at; // distinct, in units of h
} MethodDifference;

// sum_j weights_j f(points_j h) / h^m = f^(m)(at h) + error_constant h^order f^(m + order) + ...
typedef struct {
  double weights[DIFFERENCE_MAX_POINTS];
  double order, error_constant; // infinity and 0 if the formula is exact
} MethodDifferenceFacts;

MethodDifferenceFacts method_difference_facts(const MethodDifference *difference);
