#include "models/delay/mesh/term_analysis.h"

#include "formula/kinks.h"

#include <stdlib.h>

// A cell resolves a term if the polynomial through FIT_POINTS of its values matches the samples in it.
enum { SAMPLES = 2049, FIT_POINTS = 13, MAX_CELLS_TRIED = 1 << 14 };
static const double fit_tolerance = 1e-10; // of the term's size; empirical, and the ladder's degrees gain the rest

typedef struct {
  const DelayProblem *problem;
  int term;
  bool inverted; // the term's reciprocal is looked at
  double x[SAMPLES], values[SAMPLES], largest;
  double cosines[FIT_POINTS][FIT_POINTS]; // Chebyshev polynomial k at point j
  Fault *fault;
} Sampling;

typedef struct {
  double from, to;
} Span;

static void evaluate(const Sampling *sampling, Span smooth, int count, const double *x, double *values) {
  delay_evaluate(sampling->problem, sampling->term, smooth.from, smooth.to, count, x, values, sampling->fault);
  for (int j = 0; j < count && sampling->inverted; j++) values[j] = 1 / values[j];
}

// Between a Chebyshev series on the cell, summed by Clenshaw's recurrence, and the values.
static double largest_misfit(const double *series, Span cell, int count, const double *x, const double *values) {
  const double middle = (cell.from + cell.to) / 2, scale = 4 / (cell.to - cell.from);
  double misfit = 0;
#pragma omp simd reduction(max : misfit)
  for (int j = 0; j < count; j++) {
    const double twice = scale * (x[j] - middle);
    double next = 0, after = 0;
#pragma GCC unroll 16
    for (int k = FIT_POINTS - 1; k > 0; k--) {
      const double sum = series[k] + twice * next - after;
      after = next, next = sum;
    }
    const double miss = fabs(series[0] + twice / 2 * next - after - values[j]);
    misfit = miss > misfit ? miss : misfit;
  }
  return misfit;
}

static bool resolves(const Sampling *sampling, Span smooth, Span cell) {
  const double width = cell.to - cell.from, blur = delay_blur(sampling->problem);
  double x[FIT_POINTS + 2] = {[FIT_POINTS] = cell.from, cell.to}, values[FIT_POINTS + 2], series[FIT_POINTS] = {0};
  for (int j = 0; j < FIT_POINTS; j++) x[j] = cell.from + width * (1 + sampling->cosines[1][j]) / 2;
  evaluate(sampling, smooth, FIT_POINTS + 2, x, values);
  double least = values[0], most = values[0];
  for (int j = 0; j < FIT_POINTS + 2; j++) least = fmin(least, values[j]), most = fmax(most, values[j]);
  for (int k = 0; k < FIT_POINTS; k++)
    for (int j = 0; j < FIT_POINTS; j++)
      series[k] += (k ? 2.0 : 1.0) / FIT_POINTS * sampling->cosines[k][j] * values[j];

  const double spacing = (sampling->x[SAMPLES - 1] - sampling->x[0]) / (SAMPLES - 1);
  const int first = (int)fmax(1, ceil((cell.from + 4 * blur - sampling->x[0]) / spacing));
  const int last = (int)fmin(SAMPLES - 2, floor((cell.to - 4 * blur - sampling->x[0]) / spacing));
  // The rounding of x alone makes a steep term noisy. The factors are empirical margins against chasing that noise.
  const double allowed =
      fit_tolerance * fmax(sampling->largest, fmax(most, -least)) + 64 * blur * (most - least) / width;
  return width < 256 * blur ||
         (fabs(series[FIT_POINTS - 1]) <= 10 * allowed &&
          largest_misfit(series, cell, 2, x + FIT_POINTS, values + FIT_POINTS) <= allowed &&
          largest_misfit(series, cell, last + 1 - first, sampling->x + first, sampling->values + first) <= allowed);
}

// Halves the cells that do not resolve the term, all of one size before any smaller, until the budget is spent.
static void resolve_piece(const Sampling *sampling, Span smooth, int *budget, DelayConstraints *constraints) {
  DelayConstraints queue = {0};
  delay_constrain(&queue, (DelayConstraint){{smooth.from}, smooth.to - smooth.from});
  for (int i = 0; i < queue.count && !fault_found(sampling->fault); i++) {
    const double from = queue.items[i].at.x, width = queue.items[i].size;
    const bool split = !resolves(sampling, smooth, (Span){from, fmin(from + width, smooth.to)}) && (*budget -= 2) > 0;
    const double size = split ? width / 2 : width;
    for (int side = 0; side < 2 && (split || i > 0); side++)
      delay_constrain(split ? &queue : constraints, (DelayConstraint){{from + side * size}, size});
  }
  free(queue.items);
}

static double extreme(const double *values, int sign) {
  double most = -INFINITY;
#pragma omp simd reduction(max : most)
  for (int j = 0; j < SAMPLES; j++) most = sign * values[j] > most ? sign * values[j] : most;
  return sign * most;
}

static void resolve_pieces(Sampling *sampling, const DelayConstraints *breaks, DelayConstraints *constraints) {
  int budget = MAX_CELLS_TRIED;
  sampling->largest = fmax(extreme(sampling->values, 1), -extreme(sampling->values, -1));
  for (int i = 1; i < breaks->count; i++)
    resolve_piece(sampling, (Span){breaks->items[i - 1].at.x, breaks->items[i].at.x}, &budget, constraints);
}

// A switch that touches 0 without crossing it changes no piece, yet sqrt(abs((x - c)^2)) has a kink there.
static bool touches_zero(const FoveaFormula *formula, int count, const double x[3]) {
  double before[count], here[count], after[count];
  fovea_formula_trace(formula, &x[1], here);
  for (int k = 0; k < count; k++) {
    if (here[k] != 0) continue;
    fovea_formula_trace(formula, &x[0], before);
    fovea_formula_trace(formula, &x[2], after);
    if (before[k] * after[k] > 0) return true;
  }
  return false;
}

// The end samples, and the places between them where the formula jumps or has a kink. Breaks far denser than the
// samples, as where rounding decides a condition, would swamp the mesh: then all are left to the fit to resolve.
static DelayConstraints find_breaks(const FoveaFormula *formula, const double samples[SAMPLES], double blur) {
  double x;
  const KinkLine line = kink_line(formula, &x, 0);
  const KinkScan scan = {samples[0], samples[SAMPLES - 1], SAMPLES - 1};
  const int most = PetscMin(2 * SAMPLES * line.count + 1, MAX_CONSTRAINTS - SAMPLES);
  DelayConstraints breaks = {0};
  delay_constrain(&breaks, (DelayConstraint){{scan.from}});
  for (Kink kink = {.after = scan.from}; breaks.count <= most && kink_next(&line, scan, kink.after, &kink);)
    delay_constrain(&breaks, (DelayConstraint){{kink.at}});
  if (breaks.count > most) breaks.count = 1;
  for (int j = 1; j < SAMPLES - 1 && line.count; j++)
    if (touches_zero(formula, line.count, samples + j - 1)) delay_constrain(&breaks, (DelayConstraint){{samples[j]}});
  delay_constrain(&breaks, (DelayConstraint){{scan.to}});
  delay_constraints_merge(&breaks, blur);
  return breaks;
}

// Leaves the term's samples in `sampling`.
static void analyse_term(Sampling *sampling, int term, DelayConstraints *constraints) {
  const DelayProblem *problem = sampling->problem;
  const Span whole = {sampling->x[0], sampling->x[SAMPLES - 1]};
  const bool varies = fovea_formula_uses(problem->terms[term], 0);
  sampling->term = term;
  evaluate(sampling, whole, varies ? SAMPLES : 1, sampling->x, sampling->values);
  for (int j = 1; j < SAMPLES && !varies; j++) sampling->values[j] = sampling->values[0];
  if (!varies || fault_found(sampling->fault)) return;
  const DelayConstraints breaks = find_breaks(problem->terms[term], sampling->x, delay_blur(problem));
  for (int i = 1; i < breaks.count - 1; i++) delay_constrain(constraints, breaks.items[i]);
  resolve_pieces(sampling, &breaks, constraints);
  // Away from the layers the solution is divided by a, so 1 / a is resolved too. The second pass restores the samples.
  for (int pass = 0; pass < 2 && delay_term_kind(problem, term) == TERM_A; pass++) {
    sampling->inverted = pass == 0;
    for (int j = 0; j < SAMPLES; j++) sampling->values[j] = 1 / sampling->values[j];
    if (sampling->inverted) resolve_pieces(sampling, &breaks, constraints);
  }
  free(breaks.items);
}

static void place_samples(Sampling *sampling, double from, double to) {
  for (int j = 0; j < SAMPLES; j++) sampling->x[j] = from + (to - from) / (SAMPLES - 1) * j;
  sampling->x[SAMPLES - 1] = to;
}

static void analyse_equation(Sampling *sampling, int i, DelayAnalysis *analysis) {
  const DelayProblem *problem = sampling->problem;
  DelayBounds *bounds = &analysis->bounds;
  double sum[SAMPLES] = {0}, size[SAMPLES] = {0};
  const double *values = sampling->values;
  for (int k = 0; k < problem->components; k++) {
    analyse_term(sampling, delay_term(problem, TERM_B, i * problem->components + k), &analysis->constraints);
    for (int j = 0; j < SAMPLES; j++) sum[j] += values[j], size[j] += fabs(values[j]);
    if (extreme(values, 1) <= bounds->largest_b) continue;
    for (int j = 0; j < SAMPLES; j++)
      if (values[j] > bounds->largest_b) bounds->largest_b = values[j], bounds->largest_at = sampling->x[j];
  }
  analyse_term(sampling, delay_term(problem, TERM_A, i), &analysis->constraints);
  bounds->least_a = fmin(bounds->least_a, extreme(values, -1));
  bounds->margin = fmin(bounds->margin, extreme(values, -1) + extreme(sum, -1));
  bounds->largest_coupling = fmax(bounds->largest_coupling, extreme(size, 1));
  for (int j = 0; j < SAMPLES; j++) sum[j] = values[j] + size[j], size[j] /= values[j];
  bounds->stiffest = fmax(bounds->stiffest, extreme(sum, 1));
  bounds->feedback = fmax(bounds->feedback, extreme(size, 1));
  analyse_term(sampling, delay_term(problem, TERM_F, i), &analysis->constraints);
}

DelayAnalysis delay_analyse(const DelayProblem *problem, Fault *fault) {
  Sampling sampling = {problem, .fault = fault};
  for (int j = 0; j < FIT_POINTS; j++) {
    sampling.cosines[0][j] = 1;
    sampling.cosines[1][j] = cos(M_PI * (j + 0.5) / FIT_POINTS);
    for (int k = 2; k < FIT_POINTS; k++)
      sampling.cosines[k][j] = 2 * sampling.cosines[1][j] * sampling.cosines[k - 1][j] - sampling.cosines[k - 2][j];
  }
  DelayAnalysis analysis = {.bounds = {.least_a = INFINITY, .margin = INFINITY}};
  place_samples(&sampling, problem->lower, problem->upper);
  for (int i = 0; i < problem->components && !fault_found(fault); i++) analyse_equation(&sampling, i, &analysis);
  place_samples(&sampling, problem->lower - problem->delay, fmin(problem->lower, problem->upper - problem->delay));
  for (int i = 0; i < problem->components; i++) {
    analyse_term(&sampling, delay_term(problem, TERM_HISTORY, i), &analysis.constraints);
    delay_left_value(problem, i, fault);
  }
  delay_constrain(&analysis.constraints, (DelayConstraint){{problem->lower}});
  delay_constrain(&analysis.constraints, (DelayConstraint){{problem->upper}});
  delay_constraints_merge(&analysis.constraints, delay_blur(problem));
  return analysis;
}
