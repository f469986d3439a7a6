#include "numerics/integrators/ts/history.h"

PetscErrorCode ivp_history_create(Ivp *ivp, int depth, History *history) {
  history->depth = depth;
  for (int j = 0; j <= depth; j++) PetscCall(ivp_arrays(ivp, 1, &history->rows[j]));
  return PETSC_SUCCESS;
}

void ivp_history_push(History *history) {
  double *oldest = history->rows[history->depth];
  for (int j = history->depth; j > 0; j--) history->rows[j] = history->rows[j - 1];
  history->rows[0] = oldest;
}

void ivp_history_add(const Ivp *ivp, const History *history, int first, int count, const double *weights, double scale,
                     bool fresh, double *sum) {
  double *const *rows = history->rows + first;
  for (PetscInt i = 0; i < ivp->n; i++) {
    double part = 0;
    for (int j = count - 1; j >= 0; j--) part += weights[j] * rows[j][i];
    sum[i] = (fresh ? 0 : sum[i]) + scale * part;
  }
}

// As differences from the last value, so that a constant stays exactly that.
static double weighted(const double *weights, const double *values, int count) {
  double sum = 0;
  for (int j = 1; j < count; j++) sum += weights[j] * (values[j] - values[0]);
  return values[0] + sum;
}

void ivp_history_interpolate(const Ivp *ivp, const History *history, int count, double x, double *value) {
  double weights[HISTORY_MAX], values[HISTORY_MAX] = {0};
  lagrange_weights(count, NULL, -x, weights);
  for (PetscInt i = 0; i < ivp->n; i++) {
    for (int j = 0; j < count; j++) values[j] = history->rows[1 + j][i];
    value[i] = weighted(weights, values, count);
  }
}

void ivp_history_rescale(const Ivp *ivp, History *history, int count, double ratio) {
  double weights[HISTORY_MAX][HISTORY_MAX], values[HISTORY_MAX];
  for (int m = 1; m < count; m++) lagrange_weights(count, NULL, m * ratio, weights[m]);
  for (PetscInt i = 0; i < ivp->n; i++) {
    for (int j = 0; j < count; j++) values[j] = history->rows[1 + j][i];
    for (int m = 1; m < count; m++) history->rows[1 + m][i] = weighted(weights[m], values, count);
  }
}

void ivp_history_difference(const Ivp *ivp, const History *history, int order, double scale, double *difference) {
  double weights[HISTORY_MAX + 1] = {1};
  for (int j = 0; j < order; j++) weights[j + 1] = -weights[j] * (order - j) / (j + 1);
  for (PetscInt i = 0; i < ivp->n; i++) {
    double sum = 0;
    for (int j = 1; j <= order; j++) sum += weights[j] * (history->rows[j][i] - history->rows[0][i]);
    difference[i] = scale * sum;
  }
}
