// After Subburayan and Ramanujam, whose expansion lacks the layers that the delay carries into the second half.
#include "models/delay/methods/expansion.h"

static double term_at(DelayExpansion *expansion, int half, DelayTermKind kind, int index, double x) {
  const DelayProblem *problem = expansion->problem;
  const double from = half < 0 ? problem->lower - problem->delay : expansion->ends[half].x;
  double value;
  delay_evaluate(problem, delay_term(problem, kind, index), from, expansion->ends[half + 1].x, 1, &x, &value,
                 &expansion->fault);
  return value;
}

double delay_expansion_root_a(DelayExpansion *expansion, int half, int component, double x) {
  return sqrt(term_at(expansion, half, TERM_A, component, x));
}

// The solution for epsilon = 0. The half before the first is the history.
static void find_reduced(DelayExpansion *expansion, int half, double x, double *values) {
  const int n = expansion->problem->components;
  double before[n];
  if (half >= 0)
    find_reduced(expansion, half - 1, fmin(x - expansion->problem->delay, expansion->ends[half].x), before);
  for (int i = 0; i < n; i++) {
    values[i] = term_at(expansion, half, half < 0 ? TERM_HISTORY : TERM_F, i, x);
    if (half < 0) continue;
    for (int k = 0; k < n; k++) values[i] -= term_at(expansion, half, TERM_B, i * n + k, x) * before[k];
    values[i] /= term_at(expansion, half, TERM_A, i, x);
  }
}

// From inside the half, at the end of it that x is.
static double term_slope(const DelayExpansion *expansion, DelayTermKind kind, int index, double x, int side) {
  const DelayProblem *problem = expansion->problem;
  FoveaFormula *slope = fovea_formula_derivative(problem->terms[delay_term(problem, kind, index)], 0);
  const double value = fovea_formula_at(slope, &(double){x + side * 4 * delay_blur(problem)});
  fovea_formula_free(slope);
  return value;
}

static void find_reduced_slope(DelayExpansion *expansion, int half, double x, int side, double *slopes) {
  const int n = expansion->problem->components;
  double values[n], before[n], slopes_before[n];
  for (int i = 0; i < n; i++) slopes[i] = term_slope(expansion, half < 0 ? TERM_HISTORY : TERM_F, i, x, side);
  if (half < 0) return;
  const double past = fmin(x - expansion->problem->delay, expansion->ends[half].x);
  find_reduced(expansion, half, x, values);
  find_reduced(expansion, half - 1, past, before);
  find_reduced_slope(expansion, half - 1, past, side, slopes_before);
  for (int i = 0; i < n; i++) {
    for (int k = 0; k < n; k++)
      slopes[i] -= term_slope(expansion, TERM_B, i * n + k, x, side) * before[k] +
                   // NOLINTNEXTLINE(clang-analyzer-core.*): the call above has set them
                   term_at(expansion, half, TERM_B, i * n + k, x) * slopes_before[k];
    slopes[i] =
        (slopes[i] - term_slope(expansion, TERM_A, i, x, side) * values[i]) / term_at(expansion, half, TERM_A, i, x);
  }
}

// The layer at rate s that the source exp(-r z) drives, and that vanishes at z = 0.
static double response(double s, double r, double z) {
  const double gap = fabs(s - r);
  return exp(-fmin(s, r) * z) * (gap > 0 ? -expm1(-gap * z) / gap : z) / (s + r);
}

// The layers that the delay carries into the second half, and sqrt(epsilon) times their slope.
static double carried_layers(const DelayExpansion *expansion, int i, DelayPoint point, double *slope) {
  const int n = expansion->problem->components;
  double sum = 0;
  *slope = 0;
  for (int end = 0; end < 2 && expansion->corrected; end++) {
    const double z = fabs(point_distance(expansion->ends[1 + end], point)) / sqrt(expansion->problem->epsilon);
    const double s = expansion->corners[i].root_a[2 + end];
    for (int k = 0; k < n; k++) {
      const double r = expansion->corners[k].root_a[end], shape = response(s, r, z);
      const double amplitude = -expansion->end_b[(end * n + i) * n + k] * expansion->corners[k].carried[end];
      sum += amplitude * shape;
      *slope += (end ? -1 : 1) * amplitude * (exp(-s * z) / (s + r) - r * shape);
    }
  }
  return sum;
}

static void find_carried_amplitudes(DelayExpansion *expansion) {
  const int n = expansion->problem->components;
  DelayCorners *corners = expansion->corners;
  for (int i = 0; i < n; i++)
    corners[i].carried[0] = delay_left_value(expansion->problem, i, &expansion->fault) - corners[i].reduced[0];
  for (int i = 0; i < n; i++) {
    const double left = corners[i].root_a[1], right = corners[i].root_a[2];
    double kink = sqrt(expansion->problem->epsilon) * corners[i].slope_jump;
    for (int k = 0; k < n; k++)
      kink -= expansion->end_b[i * n + k] * corners[k].carried[0] / (right + corners[k].root_a[0]);
    corners[i].carried[1] = (right * (corners[i].reduced[2] - corners[i].reduced[1]) + kink) / (left + right);
  }
}

PetscErrorCode delay_expansion_create(const DelayProblem *problem, bool corrected, DelayExpansion *expansion) {
  const int n = problem->components;
  double values[n];
  *expansion = (DelayExpansion){
      problem, corrected, {{problem->lower}, point_sum(problem->lower, problem->delay), {problem->upper}}};
  PetscCall(PetscCalloc2(n, &expansion->corners, 2 * n * n, &expansion->end_b));
  DelayCorners *corners = expansion->corners;
  for (int corner = 0; corner < LAYERS; corner++) {
    const double x = expansion->ends[(corner + 1) / 2].x;
    find_reduced(expansion, corner / 2, x, values);
    for (int i = 0; i < n; i++)
      corners[i].reduced[corner] = values[i],
      corners[i].root_a[corner] = delay_expansion_root_a(expansion, corner / 2, i, x);
  }
  for (int half = 0, side = -1; half < 2; half++, side = 1) {
    find_reduced_slope(expansion, half, expansion->ends[1].x, side, values);
    for (int i = 0; i < n; i++) {
      corners[i].slope_jump += side * values[i];
      corners[i].a_slope[half] = term_slope(expansion, TERM_A, i, expansion->ends[1].x, side);
    }
  }
  for (int index = 0; index < 2 * n * n; index++)
    expansion->end_b[index] = term_at(expansion, 1, TERM_B, index % (n * n), expansion->ends[1 + index / (n * n)].x);
  find_carried_amplitudes(expansion);
  return PETSC_SUCCESS;
}

void delay_expansion_free(DelayExpansion *expansion) { (void)PetscFree2(expansion->corners, expansion->end_b); }

void delay_expansion_base(DelayExpansion *expansion, int half, DelayPoint point, double *values) {
  double slope;
  find_reduced(expansion, half, point.x, values);
  for (int i = 0; i < expansion->problem->components && half == 1; i++)
    values[i] += carried_layers(expansion, i, point, &slope);
}

// The paper's equations (4.12). The layers at the outer ends follow from the boundary values and those at the middle,
// which leaves two equations: for the value and the slope there.
void delay_expansion_constants(const DelayExpansion *expansion, int component, const double tails[LAYERS],
                               double constants[LAYERS]) {
  const DelayProblem *problem = expansion->problem;
  const DelayCorners *corners = &expansion->corners[component];
  const double root_epsilon = sqrt(problem->epsilon);
  double slope, unused;
  const double outer_gaps[2] = {corners->carried[0],
                                problem->right[component] - corners->reduced[3] -
                                    carried_layers(expansion, component, expansion->ends[2], &unused)};
  double jump =
      corners->reduced[2] - corners->reduced[1] + carried_layers(expansion, component, expansion->ends[1], &slope);
  double kink = root_epsilon * corners->slope_jump + slope, of_value[2], of_slope[2], outer_alone[2];
  for (int half = 0; half < 2; half++) {
    const int inner = 1 + half, outer = 3 * half, side = 2 * half - 1;
    const double root_a = corners->root_a[inner], scale = 1 / sqrt(root_a);
    const double drift = -root_epsilon * corners->a_slope[half] / (4 * root_a * root_a),
                 echo = tails[inner] * tails[outer];
    outer_alone[half] = outer_gaps[half] * sqrt(corners->root_a[outer]);
    of_value[half] = side * scale * (1 - echo);
    of_slope[half] = side * scale * (drift - side * root_a - echo * (drift + side * root_a));
    jump += side * scale * outer_alone[half] * tails[outer];
    kink += side * scale * outer_alone[half] * tails[outer] * (drift + side * root_a);
  }
  const double determinant = of_value[0] * of_slope[1] - of_value[1] * of_slope[0];
  constants[1] = (kink * of_value[1] - jump * of_slope[1]) / determinant;
  constants[2] = (jump * of_slope[0] - kink * of_value[0]) / determinant;
  constants[0] = outer_alone[0] - constants[1] * tails[1];
  constants[3] = outer_alone[1] - constants[2] * tails[2];
}
