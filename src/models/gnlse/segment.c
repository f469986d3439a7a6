// A segment's parameters along z.
#include "models/gnlse/segment.h"

enum { SCAN_POINTS = 4096, MOST_HALVINGS = 14 };

double segment_value(const Segment *segment, int parameter, double z) {
  if (!segment->tapers[parameter]) return segment->constants[parameter];
  const double own = fmax(0, fmin(z - segment->start, segment->length));
  return fovea_formula_at(segment->tapers[parameter], &own);
}

void segment_values(const Segment *segment, double z, double *parameters) {
  for (int i = 0; i < segment->parameters; i++) parameters[i] = segment_value(segment, i, z);
}

double segment_gamma(const Segment *segment, double z) {
  return segment->gamma_area != 0 ? segment->gamma_area / segment_value(segment, MODE_AREA, z)
                                  : segment_value(segment, GAMMA, z);
}

void segment_betas(const Segment *segment, const double *parameters, double *betas) {
  const int count = segment->parameters - FIRST_BETA;
  for (int k = 0; k < count; k++) {
    betas[k] = 0;
    for (int m = count - 1; m >= k; m--)
      betas[k] = parameters[FIRST_BETA + m] + betas[k] * segment->beta_shift / (m - k + 1);
  }
}

void segment_splitting(const Segment *segment, const double *parameters, double carrier, double halves[2]) {
  const double phase_delay = parameters[BIREFRINGENCE] / (1e-9 * LIGHT_SPEED);
  halves[0] = phase_delay * carrier / 2;
  halves[1] = (segment->has_delay ? parameters[DELAY] : phase_delay) / 2;
}

// The Gauss-Legendre rule of four points.
static double gauss_rule(const Segment *segment, int parameter, double from, double to) {
  static const double nodes[] = {0.3399810435848562648, 0.8611363115940525752};
  static const double weights[] = {0.6521451548625461426, 0.3478548451374538574};
  const double half = (to - from) / 2, middle = from + half;
  double sum = 0;
  for (int i = 0; i < 2; i++)
    sum += weights[i] * (segment_value(segment, parameter, middle - half * nodes[i]) +
                         segment_value(segment, parameter, middle + half * nodes[i]));
  return half * sum;
}

typedef struct {
  const Segment *segment;
  int parameter;
  double tolerance;
} Quadrature;

static double refined(const Quadrature *task, double from, double to, double whole, int halvings) {
  const double middle = (from + to) / 2;
  const double left = gauss_rule(task->segment, task->parameter, from, middle);
  const double right = gauss_rule(task->segment, task->parameter, middle, to);
  if (halvings == 0 || !(fabs(left + right - whole) > task->tolerance)) return left + right;
  return refined(task, from, middle, left, halvings - 1) + refined(task, middle, to, right, halvings - 1);
}

double segment_integral(const Segment *segment, int parameter, double from, double to) {
  if (!segment->tapers[parameter]) return segment->constants[parameter] * (to - from);
  const double whole = gauss_rule(segment, parameter, from, to);
  const double size = fmax(fabs(whole), (to - from) * fabs(segment_value(segment, parameter, from)));
  return refined(&(Quadrature){segment, parameter, 1e-13 * size}, from, to, whole, MOST_HALVINGS);
}

// A number that stays the same while every taper stays on one smooth branch. It is 0 if they have no other.
static uint64_t branches_at(const Segment *segment, double z) {
  const double own = z - segment->start;
  uint64_t hash = 0;
  for (int i = 0; i < segment->parameters; i++) {
    const int count = segment->tapers[i] ? fovea_formula_switches(segment->tapers[i]) : 0;
    if (count == 0) continue;
    double switches[count];
    fovea_formula_trace(segment->tapers[i], &own, switches);
    for (int j = 0; j < count; j++) hash = (hash + 1 + (switches[j] > 0)) * 0x9e3779b97f4a7c15u;
  }
  return hash;
}

double segment_next_break(const Segment *segment, double from, double to) {
  from += segment_fuzz(segment);
  const uint64_t branches = branches_at(segment, from);
  if (!branches || to <= from) return INFINITY;
  const int looks = 4 + (int)(SCAN_POINTS * (to - from) / segment->length);
  double before = from, after = from;
  for (int i = 1; branches_at(segment, after) == branches; i++) {
    if (i > looks) return INFINITY;
    before = after;
    after = from + (to - from) * i / looks;
  }
  while (after - before > 0.01 * segment_fuzz(segment)) {
    const double middle = (before + after) / 2;
    *(branches_at(segment, middle) == branches ? &before : &after) = middle;
  }
  return after;
}

// The distance over which a taper's greatest curvature would take it through its whole range.
static double feature_length(const Segment *segment, int parameter) {
  const double spacing = segment->length / SCAN_POINTS;
  double least = INFINITY, most = -INFINITY, bend = 0, last[2] = {0};
  uint64_t branches = 0;
  for (int i = 0, smooth = 0; i <= SCAN_POINTS; i++) {
    const double z = segment->start + spacing * i, value = segment_value(segment, parameter, z);
    const uint64_t here = branches_at(segment, z);
    smooth = here == branches ? smooth + 1 : 1;
    if (smooth >= 3) bend = fmax(bend, fabs(value - 2 * last[0] + last[1]));
    least = fmin(least, value), most = fmax(most, value);
    last[1] = last[0], last[0] = value, branches = here;
  }
  return bend > 1e-13 * fmax(most, -least) ? spacing * sqrt((most - least) / bend) : INFINITY;
}

double segment_longest_step(const Segment *segment) {
  double longest = INFINITY;
  for (int i = 0; i < segment->parameters; i++)
    if (segment->tapers[i]) longest = fmin(longest, 2 * feature_length(segment, i));
  return longest;
}
