// The Runge-Kutta methods that are known by their numbers, not by a rule.
#pragma once

#include <stdbool.h>

typedef struct {
  const char *name, *title;
  int stages;
  const double *a; // the rows one after another, up to the diagonal and, if `implicit`, with it
  const double *b, *c, *b_hat;
  int dense_degree, dense_stages; // dense_stages is 0 if it equals `stages`
  const double *dense;
  bool implicit;
} PublishedTableau;

// NULL ends it.
extern const PublishedTableau *const published_tableaux[];

extern const PublishedTableau published_dop853;
