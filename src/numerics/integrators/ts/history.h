// The past values of a multistep method, at equal steps.
#pragma once

#include "numerics/integrators/ts/scheme.h"

enum { HISTORY_MAX = 2 * MULTISTEP_MAX_STEPS + 4 };

// rows[0] is the candidate of the step under way, rows[1] the last accepted value, and so on back to rows[depth].
typedef struct {
  int depth;
  double *rows[HISTORY_MAX + 1];
} History;

PetscErrorCode ivp_history_create(Ivp *ivp, int depth, History *history);
// Makes the candidate the last accepted value.
void ivp_history_push(History *history);
// sum += scale * the weighted sum of the rows from `first` on. With `fresh`, sum starts at 0.
void ivp_history_add(const Ivp *ivp, const History *history, int first, int count, const double *weights, double scale,
                     bool fresh, double *sum);
// The polynomial through the last `count` accepted values, x steps after the last.
void ivp_history_interpolate(const Ivp *ivp, const History *history, int count, double x, double *value);
// Moves the last `count` accepted values along their polynomial to steps `ratio` times as long.
void ivp_history_rescale(const Ivp *ivp, History *history, int count, double ratio);
// The backward difference of that order that ends at the candidate.
void ivp_history_difference(const Ivp *ivp, const History *history, int order, double scale, double *difference);
