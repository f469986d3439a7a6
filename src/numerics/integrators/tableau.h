// Runge-Kutta methods as data. Nothing here needs PETSc or MPI, and a Tableau owns no memory: copy it freely.
#pragma once

#include "numerics/integrators/polynomial.h"

enum { TABLEAU_MAX_STAGES = 50, TABLEAU_MAX_DENSE_DEGREE = 12 };

typedef enum { TABLEAU_EXPLICIT, TABLEAU_DIAGONALLY_IMPLICIT, TABLEAU_FULLY_IMPLICIT } TableauKind;

// k_i = f(t + c_i h, y + h sum_j a_ij k_j), and the step is y + h sum_i b_i k_i. Unused entries are 0.
typedef struct {
  int stages;
  double a[TABLEAU_MAX_STAGES][TABLEAU_MAX_STAGES], b[TABLEAU_MAX_STAGES], c[TABLEAU_MAX_STAGES];
  bool embedded; // b_hat holds the weights of a second solution, of lower or higher order
  double b_hat[TABLEAU_MAX_STAGES];
  // y(t + theta h) = y + h sum_i k_i sum_{m < dense_degree} dense[i][m] theta^(m + 1), over i < dense_stages. Stages
  // beyond `stages` have rows in a and c, and serve only this. The degree is 0 if the method has no such formula.
  int dense_degree, dense_stages;
  double dense[TABLEAU_MAX_STAGES][TABLEAU_MAX_DENSE_DEGREE];
  double rounding; // how far each coefficient other than 0 may be from the one meant, beyond a double's own rounding
} Tableau;

TableauKind tableau_kind(const Tableau *tableau);
// Whether b is the last row of a, so that the last stage is the step's result.
bool tableau_is_stiffly_accurate(const Tableau *tableau);
// Whether each c_i is the sum of row i of a.
bool tableau_has_row_sums(const Tableau *tableau);
// The weights of the dense_stages slopes at t + theta h.
void tableau_dense_weights(const Tableau *tableau, double theta, double *weights);
// How far a coefficient of this value may be from the one meant.
double tableau_uncertainty(const Tableau *tableau, double coefficient);
double tableau_node_uncertainty(const Tableau *tableau, int stage); // a node may have been summed from its row
double tableau_row_sum(const Tableau *tableau, int stage);

// The order of the solution with these weights (b or b_hat) on any y' = f(t, y); 0 if it is inconsistent.
int tableau_order(const Tableau *tableau, const double *weights);
// The largest q for which every stage, and the step, is exact for polynomials of degree q.
int tableau_stage_order(const Tableau *tableau);

typedef struct {
  int order;
  bool lower_bound;  // the rooted trees became too many before a condition failed
  int conditions;    // how many trees up to that order were checked one by one
  double error_norm; // the 2-norm of the error coefficients of the next order, or NaN if they are too many
} TableauOrder;

TableauOrder tableau_order_by_trees(const Tableau *tableau, const double *weights);

// stability_function.c: on y' = lambda y, a step multiplies y by R(z), with z = h lambda.
// R = numerator / denominator, in lowest terms and with both 1 at z = 0.
void tableau_stability_function(const Tableau *tableau, Polynomial *numerator, Polynomial *denominator);
// R(z) from the stages themselves, which stays accurate where the powers of z cancel, and a bound on its error.
Wide tableau_amplification(const Tableau *tableau, Wide z, double *noise);
// The coefficient of z^(order + 1) in exp(z) - R(z).
double tableau_error_constant(const Tableau *tableau, int order);

// Of the matrix b_i a_ij + b_j a_ji - b_i b_j: whether it is 0; and whether it is positive semi-definite, with b >= 0.
bool tableau_is_symplectic(const Tableau *tableau);
bool tableau_is_algebraically_stable(const Tableau *tableau);

// Collocation at distinct nodes. Up to TABLEAU_MAX_DENSE_DEGREE stages, the dense output is the collocation polynomial.
void tableau_collocation(int stages, const double *nodes, Tableau *tableau);

typedef enum {
  TABLEAU_GAUSS,
  TABLEAU_RADAU_IA,
  TABLEAU_RADAU_IIA,
  TABLEAU_LOBATTO_IIIA, // the Lobatto families start at 2 stages
  TABLEAU_LOBATTO_IIIB,
  TABLEAU_LOBATTO_IIIC,
} TableauFamily;

void tableau_of_family(TableauFamily family, int stages, Tableau *tableau);
