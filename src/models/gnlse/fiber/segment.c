// A segment's parameters along z.
#include "models/gnlse/fiber/segment.h"

#include "formula/kinks.h"
#include "numerics/approximation/quadrature.h"

enum { SCAN_POINTS = 4096 };                 // in a segment, at which tapers are searched for kinks and bends
static const double TAPER_TOLERANCE = 1e-13; // of their integrals, which become phases: near rounding

double gnlse_segment_value(const GnlseSegment *segment, int parameter, double z) {
  if (!segment->tapers[parameter]) return segment->constants[parameter];
  const double own = fmax(0, fmin(z - segment->start, segment->length));
  return fovea_formula_at(segment->tapers[parameter], &own);
}

void gnlse_segment_values(const GnlseSegment *segment, double z, double *parameters) {
  for (int i = 0; i < segment->parameters; i++) parameters[i] = gnlse_segment_value(segment, i, z);
}

double gnlse_segment_gamma(const GnlseSegment *segment, double z) {
  return segment->gamma_area != 0 ? segment->gamma_area / gnlse_segment_value(segment, MODE_AREA, z)
                                  : gnlse_segment_value(segment, GAMMA, z);
}

void gnlse_segment_betas(const GnlseSegment *segment, const double *parameters, double *betas) {
  const int count = segment->parameters - FIRST_BETA;
  for (int k = 0; k < count; k++) {
    betas[k] = 0;
    for (int m = count - 1; m >= k; m--)
      betas[k] = parameters[FIRST_BETA + m] + betas[k] * segment->beta_shift / (m - k + 1);
  }
}

void gnlse_segment_splitting(const GnlseSegment *segment, const double *parameters, double carrier, double halves[2]) {
  const double phase_delay = parameters[BIREFRINGENCE] / (1e-9 * LIGHT_SPEED);
  halves[0] = phase_delay * carrier / 2;
  halves[1] = (segment->has_delay ? parameters[DELAY] : phase_delay) / 2;
}

typedef struct {
  const GnlseSegment *segment;
  int parameter;
} Taper;

static double taper_at(const void *context, double z) {
  const Taper *taper = context;
  return gnlse_segment_value(taper->segment, taper->parameter, z);
}

double gnlse_segment_integral(const GnlseSegment *segment, int parameter, double from, double to) {
  if (!segment->tapers[parameter]) return segment->constants[parameter] * (to - from);
  return quadrature_adaptive(taper_at, &(Taper){segment, parameter}, from, to, TAPER_TOLERANCE);
}

double gnlse_segment_next_kink(const GnlseSegment *segment, double from, double to) {
  const KinkScan scan = {from + segment_fuzz(segment) - segment->start, to - segment->start,
                         4 + (int64_t)(SCAN_POINTS * (to - from) / segment->length)};
  double first = INFINITY, z;
  for (int i = 0; i < segment->parameters; i++) {
    if (!segment->tapers[i]) continue;
    const KinkLine line = kink_line(segment->tapers[i], &z, 0);
    Kink kink;
    if (kink_next(&line, scan, scan.from, &kink)) first = fmin(first, kink.at);
  }
  return segment->start + first;
}

// The distance over which a taper's greatest curvature between kinks would take it through its whole range.
static double feature_length(const GnlseSegment *segment, int parameter) {
  const double spacing = segment->length / SCAN_POINTS;
  double least = INFINITY, most = -INFINITY, bend = 0, last[2] = {0}, z = 0;
  const KinkLine line = kink_line(segment->tapers[parameter], &z, 0);
  uint64_t pattern = 0;
  for (int i = 0, smooth = 0; i <= SCAN_POINTS; i++) {
    z = spacing * i;
    const uint64_t here = kink_pattern(&line, z);
    const double value = fovea_formula_at(segment->tapers[parameter], &z);
    smooth = here == pattern ? smooth + 1 : 1;
    if (smooth >= 3) bend = fmax(bend, fabs(value - 2 * last[0] + last[1]));
    least = fmin(least, value), most = fmax(most, value);
    last[1] = last[0], last[0] = value, pattern = here;
  }
  return bend > 1e-13 * fmax(most, -least) ? spacing * sqrt((most - least) / bend) : INFINITY;
}

double gnlse_segment_longest_step(const GnlseSegment *segment) {
  double longest = INFINITY;
  for (int i = 0; i < segment->parameters; i++)
    if (segment->tapers[i]) longest = fmin(longest, 2 * feature_length(segment, i));
  return longest;
}
