// The order of a Runge-Kutta method. Butcher's simplifying assumptions B, C and D bound it, and where that leaves doubt
// there is one condition for each rooted tree. B, C and D are tested on Legendre polynomials, not on powers: a
// condition that fails then fails by a wide margin, at any order.
#include "numerics/approximation/quadrature.h"
#include "numerics/integrators/tableau.h"

#include <stdlib.h>

// A Legendre polynomial and its integral from 0, at the nodes, with the errors that the nodes pass on.
typedef struct {
  long double value[TABLEAU_MAX_STAGES], integral[TABLEAU_MAX_STAGES];
  long double value_noise[TABLEAU_MAX_STAGES], integral_noise[TABLEAU_MAX_STAGES];
} Samples;

static Samples sample(const Tableau *tableau, int degree) {
  Samples samples = {0};
  for (int i = 0; i < tableau->stages; i++) {
    long double p[2 * TABLEAU_MAX_STAGES + 2], slope = 0;
    legendre_values(degree + 2, tableau->c[i], p);
    for (int k = degree - 1; k >= 0; k -= 2) slope += 2 * (2 * k + 1) * p[k];
    samples.value[i] = p[degree];
    samples.integral[i] = degree == 0 ? tableau->c[i] : (p[degree + 1] - p[degree - 1]) / (2 * (2 * degree + 1));
    samples.value_noise[i] = fabsl(slope) * tableau_node_uncertainty(tableau, i);
    samples.integral_noise[i] = fabsl(p[degree]) * tableau_node_uncertainty(tableau, i);
  }
  return samples;
}

static bool sums_to(const Tableau *tableau, const double *weights, const Samples *samples, long double wanted,
                    long double noise) {
  long double sum = 0;
  for (int j = 0; j < tableau->stages; j++) {
    sum += weights[j] * samples->value[j];
    noise += tableau_uncertainty(tableau, weights[j]) * fabsl(samples->value[j]) +
             fabs(weights[j]) * samples->value_noise[j];
  }
  return fabsl(sum - wanted) <= noise;
}

static bool holds_b(const Tableau *tableau, const double *weights, int degree) {
  const Samples samples = sample(tableau, degree);
  return sums_to(tableau, weights, &samples, degree == 0, 0);
}

static bool holds_c(const Tableau *tableau, const double *weights, int degree) {
  (void)weights;
  const Samples samples = sample(tableau, degree);
  for (int i = 0; i < tableau->stages; i++)
    if (!sums_to(tableau, tableau->a[i], &samples, samples.integral[i], samples.integral_noise[i])) return false;
  return true;
}

static bool holds_d(const Tableau *tableau, const double *weights, int degree) {
  const Samples samples = sample(tableau, degree);
  for (int j = 0; j < tableau->stages; j++) {
    const long double rest = (degree == 0) - samples.integral[j];
    long double sum = -weights[j] * rest;
    long double noise =
        tableau_uncertainty(tableau, weights[j]) * fabsl(rest) + fabs(weights[j]) * samples.integral_noise[j];
    for (int i = 0; i < tableau->stages; i++) {
      const double a = tableau->a[i][j], b = weights[i];
      sum += b * samples.value[i] * a;
      noise += fabsl(samples.value[i]) *
                   (tableau_uncertainty(tableau, b) * fabs(a) + fabs(b) * tableau_uncertainty(tableau, a)) +
               fabs(a * b) * samples.value_noise[i];
    }
    if (fabsl(sum) > noise) return false;
  }
  return true;
}

static int count_degrees(bool (*holds)(const Tableau *, const double *, int), const Tableau *tableau,
                         const double *weights, int most) {
  int count = 0;
  while (count < most && holds(tableau, weights, count)) count++;
  return count;
}

int tableau_stage_order(const Tableau *tableau) {
  return count_degrees(holds_c, tableau, NULL, count_degrees(holds_b, tableau, tableau->b, 2 * tableau->stages));
}

typedef struct {
  int least, most;
} OrderBounds;

static OrderBounds order_bounds(const Tableau *tableau, const double *weights) {
  const int most = count_degrees(holds_b, tableau, weights, 2 * tableau->stages);
  const int eta = count_degrees(holds_c, tableau, weights, most), zeta = count_degrees(holds_d, tableau, weights, most);
  const int proved = eta == 0 ? 0 : eta + 1 + (zeta < eta + 1 ? zeta : eta + 1);
  return (OrderBounds){proved < most ? proved : most, most};
}

// There are 53,272 trees up to order 14. The error norm alone is not worth those beyond order 11.
enum { MAX_TREES = 60000, MAX_ORDER = 15, MAX_ORDER_FOR_NORM = 11, LEAF = 0, TIME_LEAF = 1 };

// `branch` grafted onto the root of `trunk`. No other branch of that root comes later in the list.
typedef struct {
  int trunk, branch, copies; // copies of that branch on the root
  int order;
  double density, symmetry;
} Tree;

typedef struct {
  const Tableau *tableau;
  int count, first[MAX_ORDER + 2]; // where each order starts
  bool has_time_leaf;              // a derivative by t, which takes c where one by y takes the row sums
  Tree *trees;
  long double *products, *grafts; // for each tree and stage: the product over the root's branches, and A times that
} Forest;

typedef struct {
  long double a[TABLEAU_MAX_STAGES][TABLEAU_MAX_STAGES], c[TABLEAU_MAX_STAGES];
} Gradient;

static long double *row(const Forest *forest, long double *table, int tree) {
  return table + (size_t)tree * forest->tableau->stages;
}

static void add_tree(Forest *forest, Tree tree) {
  const Tableau *tableau = forest->tableau;
  const int index = forest->count++;
  long double *product = row(forest, forest->products, index), *graft = row(forest, forest->grafts, index);
  forest->trees[index] = tree;
  for (int i = 0; i < tableau->stages; i++)
    product[i] = tree.order == 1
                     ? 1
                     : row(forest, forest->products, tree.trunk)[i] * row(forest, forest->grafts, tree.branch)[i];
  for (int i = 0; i < tableau->stages; i++) {
    graft[i] = 0;
    for (int j = 0; j < tableau->stages; j++) graft[i] += tableau->a[i][j] * product[j];
    if (tree.order == 1 && index == TIME_LEAF) graft[i] = tableau->c[i];
  }
}

static bool is_time_leaf(const Forest *forest, int tree) { return forest->has_time_leaf && tree == TIME_LEAF; }

// Adds the trees of the next order, or returns false if they are too many.
static bool grow(Forest *forest, int order) {
  const int known = forest->count;
  for (int leaf = LEAF; order == 1 && leaf <= forest->has_time_leaf; leaf++)
    add_tree(forest, (Tree){-1, -1, 0, 1, 1, 1});
  for (int v = 0; v < known; v++) {
    const Tree branch = forest->trees[v];
    for (int u = forest->first[order - branch.order]; u < forest->first[order - branch.order + 1]; u++) {
      const Tree trunk = forest->trees[u];
      if (trunk.branch > v || is_time_leaf(forest, u)) continue;
      if (forest->count == MAX_TREES) return false;
      const int copies = trunk.branch == v ? trunk.copies + 1 : 1;
      add_tree(forest, (Tree){u, v, copies, order, trunk.density * branch.density * order / trunk.order,
                              trunk.symmetry * branch.symmetry * copies});
    }
  }
  forest->first[order + 1] = forest->count;
  return true;
}

// Adds the gradient of sum_i weights_i product_i.
static void add_gradient(const Forest *forest, int index, const long double *weights, Gradient *gradient) {
  const Tree *tree = &forest->trees[index];
  const int s = forest->tableau->stages;
  if (tree->order == 1) return;
  long double of_trunk[TABLEAU_MAX_STAGES], of_branch[TABLEAU_MAX_STAGES] = {0};
  for (int i = 0; i < s; i++) {
    const long double of_graft = weights[i] * row(forest, forest->products, tree->trunk)[i];
    of_trunk[i] = weights[i] * row(forest, forest->grafts, tree->branch)[i];
    if (is_time_leaf(forest, tree->branch)) gradient->c[i] += of_graft;
    for (int j = 0; j < s && !is_time_leaf(forest, tree->branch); j++) {
      gradient->a[i][j] += of_graft * row(forest, forest->products, tree->branch)[j];
      of_branch[j] += of_graft * forest->tableau->a[i][j];
    }
  }
  add_gradient(forest, tree->trunk, of_trunk, gradient);
  add_gradient(forest, tree->branch, of_branch, gradient);
}

// Whether the errors of the coefficients could account for a tree's residual.
static bool is_noise(const Forest *forest, int index, const double *weights, long double residual) {
  const Tableau *tableau = forest->tableau;
  long double noise = 0, wide[TABLEAU_MAX_STAGES];
  for (int i = 0; i < tableau->stages; i++) {
    noise += tableau_uncertainty(tableau, weights[i]) * fabsl(row(forest, forest->products, index)[i]);
    wide[i] = weights[i];
  }
  if (fabsl(residual) <= noise) return true;
  Gradient gradient = {0};
  add_gradient(forest, index, wide, &gradient);
  for (int i = 0; i < tableau->stages; i++) {
    noise += tableau_uncertainty(tableau, tableau->c[i]) * fabsl(gradient.c[i]);
    for (int j = 0; j < tableau->stages; j++)
      noise += tableau_uncertainty(tableau, tableau->a[i][j]) * fabsl(gradient.a[i][j]);
  }
  return fabsl(residual) <= noise;
}

// Whether all conditions of this order hold, and the norm of their error coefficients.
static bool check_order(const Forest *forest, int order, const double *weights, double *norm) {
  bool holds = true;
  long double squares = 0;
  for (int t = forest->first[order]; t < forest->first[order + 1]; t++) {
    if (is_time_leaf(forest, t)) continue;
    long double residual = -1.0L / forest->trees[t].density;
    for (int i = 0; i < forest->tableau->stages; i++) residual += weights[i] * row(forest, forest->products, t)[i];
    holds = holds && is_noise(forest, t, weights, residual);
    squares += residual * residual / (forest->trees[t].symmetry * forest->trees[t].symmetry);
  }
  *norm = (double)sqrtl(squares);
  return holds;
}

static TableauOrder climb(Forest *forest, const double *weights, OrderBounds bounds) {
  TableauOrder result = {.error_norm = NAN};
  for (int order = 1; order <= MAX_ORDER; order++) {
    const bool is_decided = bounds.least == bounds.most || result.order == bounds.most;
    double norm;
    if ((is_decided && order > MAX_ORDER_FOR_NORM) || !grow(forest, order)) break;
    if ((!check_order(forest, order, weights, &norm) && order > bounds.least) || order > bounds.most) {
      result.error_norm = norm;
      return result;
    }
    result.order = order;
    result.conditions = forest->count - forest->has_time_leaf;
  }
  if (result.order < bounds.least) result.order = bounds.least;
  result.lower_bound = result.order < bounds.most;
  return result;
}

TableauOrder tableau_order_by_trees(const Tableau *tableau, const double *weights) {
  const OrderBounds bounds = order_bounds(tableau, weights);
  const size_t bytes = (size_t)MAX_TREES * tableau->stages * sizeof(long double); // mostly never touched
  Forest forest = {tableau, .has_time_leaf = !tableau_has_row_sums(tableau), .trees = malloc(MAX_TREES * sizeof(Tree)),
                   .products = malloc(bytes), .grafts = malloc(bytes)};
  TableauOrder result = {bounds.least, bounds.least < bounds.most, .error_norm = NAN};
  if (forest.trees && forest.products && forest.grafts) result = climb(&forest, weights, bounds);
  free(forest.trees);
  free(forest.products);
  free(forest.grafts);
  return result;
}

int tableau_order(const Tableau *tableau, const double *weights) {
  const OrderBounds bounds = order_bounds(tableau, weights);
  return bounds.least == bounds.most ? bounds.least : tableau_order_by_trees(tableau, weights).order;
}
