#include "numerics/integrators/tableau.h"

// A small coefficient is often a difference, such as 1/4 - sqrt(3)/6, with the error of its larger parts.
double tableau_uncertainty(const Tableau *tableau, double coefficient) {
  return coefficient == 0 ? 0 : tableau->rounding + COEFFICIENT_EPSILON * (fabs(coefficient) + 0.1 / tableau->stages);
}

double tableau_node_uncertainty(const Tableau *tableau, int stage) {
  double sum = tableau_uncertainty(tableau, tableau->c[stage]);
  for (int j = 0; j < tableau->stages; j++) sum += tableau_uncertainty(tableau, tableau->a[stage][j]);
  return sum;
}

double tableau_row_sum(const Tableau *tableau, int stage) {
  long double sum = 0;
  for (int j = 0; j < tableau->stages; j++) sum += tableau->a[stage][j];
  return (double)sum;
}

TableauKind tableau_kind(const Tableau *tableau) {
  TableauKind kind = TABLEAU_EXPLICIT;
  for (int i = 0; i < tableau->stages; i++) {
    if (tableau->a[i][i] != 0) kind = TABLEAU_DIAGONALLY_IMPLICIT;
    for (int j = i + 1; j < tableau->stages; j++)
      if (tableau->a[i][j] != 0) return TABLEAU_FULLY_IMPLICIT;
  }
  return kind;
}

bool tableau_is_stiffly_accurate(const Tableau *tableau) {
  for (int j = 0; j < tableau->stages; j++)
    if (fabs(tableau->a[tableau->stages - 1][j] - tableau->b[j]) > tableau_uncertainty(tableau, tableau->b[j]))
      return false;
  return true;
}

bool tableau_has_row_sums(const Tableau *tableau) {
  for (int i = 0; i < tableau->stages; i++)
    if (fabs(tableau_row_sum(tableau, i) - tableau->c[i]) > tableau_node_uncertainty(tableau, i)) return false;
  return true;
}

void tableau_dense_weights(const Tableau *tableau, double theta, double *weights) {
  for (int i = 0; i < tableau->dense_stages; i++) {
    long double sum = 0;
    for (int m = tableau->dense_degree - 1; m >= 0; m--) sum = (sum + tableau->dense[i][m]) * theta;
    weights[i] = (double)sum;
  }
}
