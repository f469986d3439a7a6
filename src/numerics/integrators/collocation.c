// Runge-Kutta methods that follow from their nodes.
#include "numerics/approximation/lagrange.h"
#include "numerics/integrators/tableau.h"

#include <string.h>

_Static_assert((int)TABLEAU_MAX_STAGES <= (int)QUADRATURE_MAX_NODES, "a basis must hold the nodes of any tableau");

static void collocate(const LagrangeBasis *basis, Tableau *tableau) {
  *tableau = (Tableau){.stages = basis->count};
  for (int j = 0; j < basis->count; j++) {
    tableau->c[j] = (double)basis->nodes[j];
    tableau->b[j] = (double)lagrange_integral(basis, j, 0, 1);
    for (int i = 0; i < basis->count; i++) tableau->a[i][j] = (double)lagrange_integral(basis, j, 0, basis->nodes[i]);
  }
  if (basis->count <= TABLEAU_MAX_DENSE_DEGREE) tableau->dense_degree = tableau->dense_stages = basis->count;
  for (int j = 0; j < tableau->dense_stages; j++) {
    long double powers[TABLEAU_MAX_DENSE_DEGREE];
    lagrange_powers(basis->count, basis->nodes, j, powers);
    for (int m = 0; m < basis->count; m++) tableau->dense[j][m] = (double)(powers[m] / (m + 1));
  }
}

void tableau_collocation(int stages, const double *nodes, Tableau *tableau) {
  long double wide[TABLEAU_MAX_STAGES];
  for (int i = 0; i < stages; i++) wide[i] = nodes[i];
  const LagrangeBasis basis = lagrange_basis(stages, wide);
  collocate(&basis, tableau);
}

// Radau IA and Lobatto IIIB: the matrix that meets the simplifying assumption D(s), where collocation meets C(s).
static void set_matrix_by_columns(const LagrangeBasis *basis, Tableau *tableau) {
  for (int i = 0; i < basis->count; i++) {
    const long double weight = lagrange_integral(basis, i, 0, 1);
    for (int j = 0; j < basis->count; j++)
      tableau->a[i][j] = (double)(tableau->b[j] * lagrange_integral(basis, i, basis->nodes[j], 1) / weight);
  }
}

// Lobatto IIIC: the first column is b_1 throughout, and C(s - 1) fixes the rest.
static void set_matrix_of_lobatto_iiic(const LagrangeBasis *basis, Tableau *tableau) {
  const int s = basis->count;
  const LagrangeBasis later = lagrange_basis(s - 1, basis->nodes + 1);
  const long double first = lagrange_integral(basis, 0, 0, 1);
  for (int i = 0; i < s - 1; i++) {
    tableau->a[i][0] = tableau->b[0];
    for (int j = 0; j < s - 1; j++)
      tableau->a[i][j + 1] =
          (double)(lagrange_integral(&later, j, 0, basis->nodes[i]) - first * lagrange_at(&later, j, 0));
  }
  memcpy(tableau->a[s - 1], tableau->b, sizeof tableau->b);
}

void tableau_of_family(TableauFamily family, int stages, Tableau *tableau) {
  long double nodes[TABLEAU_MAX_STAGES] = {0};
  static const NodeFamily before_lobatto[] = {NODES_GAUSS, NODES_RADAU_LEFT, NODES_RADAU_RIGHT};
  quadrature_nodes(family < TABLEAU_LOBATTO_IIIA ? before_lobatto[family] : NODES_LOBATTO, stages, nodes);
  const LagrangeBasis basis = lagrange_basis(stages, nodes);
  collocate(&basis, tableau);
  if (family == TABLEAU_RADAU_IA || family == TABLEAU_LOBATTO_IIIB) set_matrix_by_columns(&basis, tableau);
  if (family == TABLEAU_LOBATTO_IIIC) set_matrix_of_lobatto_iiic(&basis, tableau);
}
