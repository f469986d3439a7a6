#include "numerics/integrators/scan.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { PEAKS_REFINED = 6, GOLDEN_STEPS = 44 };

static double refine_peak(ScanFunction f, void *context, double low, double high, double *where) {
  const double golden = (sqrt(5) - 1) / 2;
  double inner = high - golden * (high - low), value = f(context, inner);
  for (int step = 0; step < GOLDEN_STEPS; step++) {
    const double trial = inner - low < high - inner ? low + golden * (high - low) : high - golden * (high - low);
    const double trial_value = f(context, trial);
    const double worse = trial_value > value ? inner : trial;
    if (trial_value > value) inner = trial, value = trial_value;
    *(worse < inner ? &low : &high) = worse;
  }
  *where = inner;
  return value;
}

double scan_maximum(ScanFunction f, void *context, int count, const double *points, double *values, double *where) {
  double best = -INFINITY, ceiling = INFINITY;
  *where = points[0];
  for (int i = 0; i < count; i++) {
    values[i] = f(context, points[i]);
    if (values[i] > best) best = values[i], *where = points[i];
  }
  for (int round = 0; round < PEAKS_REFINED && isfinite(best); round++) {
    int peak = -1;
    for (int i = 0; i < count; i++) {
      const bool is_peak = (i == 0 || values[i] > values[i - 1]) && (i == count - 1 || values[i] >= values[i + 1]);
      if (is_peak && values[i] < ceiling && (peak < 0 || values[i] > values[peak])) peak = i;
    }
    if (peak < 0) break;
    ceiling = values[peak];
    double at;
    const double value = refine_peak(f, context, points[peak - (peak > 0)], points[peak + (peak < count - 1)], &at);
    if (value > best) best = value, *where = at;
  }
  return best;
}

typedef struct {
  double x, excess;
} Sample;

static int by_position(const void *first, const void *second) {
  const double a = ((const Sample *)first)->x, b = ((const Sample *)second)->x;
  return (a > b) - (a < b);
}

// Returns how many: the series, and at most one more than the hints.
static int take_samples(const Scan *scan, int series, Sample *samples) {
  const int hints = scan->hint_count;
  for (int i = 0; i < hints; i++) samples[i].x = scan->hints[i];
  qsort(samples, hints, sizeof(Sample), by_position);
  int count = hints ? hints + 1 : 0;
  if (hints) samples[hints].x = 3 * samples[hints - 1].x;
  for (int i = count - 1; i >= 0; i--) samples[i].x = (samples[i].x + (i ? samples[i - 1].x : 0)) / 2;
  for (int i = 0; i < series; i++) samples[count++].x = scan->from * pow(scan->ratio, i);
  qsort(samples, count, sizeof(Sample), by_position);
  for (int i = 0; i < count; i++) samples[i].excess = scan->excess(scan->rounded, samples[i].x);
  return count;
}

static double bisect(const Scan *scan, void *context, double stable, double unstable) {
  while (fabs(unstable - stable) > 4e-16 * stable) {
    const double middle = (stable + unstable) / 2;
    *(scan->excess(context, middle) > 1 ? &unstable : &stable) = middle;
  }
  return stable;
}

// The end of a stable run at its sample `last`, whose neighbour at `last + outward` is unstable. It is not sharp if
// the growth was there all along, and merely rises out of the noise here, as a power of x does.
static double find_edge(const Scan *scan, const Sample *last, int outward, int length, bool *sharp) {
  const double edge = bisect(scan, scan->rounded, last->x, last[outward].x);
  *sharp = *sharp && (scan->excess(scan->rounded, edge * pow(1.1, outward)) > 30 || last[outward].excess > 1e6);
  for (int back = 0; back < length && fabs(last[-back * outward].x / edge - 1) < 0.1; back++)
    if (!(scan->excess(scan->exact, last[-back * outward].x) > 1))
      return bisect(scan, scan->exact, last[-back * outward].x, last[outward].x);
  return edge;
}

// The last digits of a limit show only the noise that was allowed for.
static double to_twelve_digits(double x) {
  if (x == 0 || isinf(x)) return x;
  const double scale = pow(10, 11 - floor(log10(x)));
  return round(x * scale) / scale;
}

Intervals scan_stable_intervals(const Scan *scan) {
  const int series = (int)ceil(log(scan->to / scan->from) / log(scan->ratio)) + 1;
  Sample samples[series + scan->hint_count + 1];
  const int count = take_samples(scan, series, samples);
  Intervals intervals = {0};
  for (int first = 0, end; first < count && intervals.count < SCAN_MAX_INTERVALS; first = end + 1) {
    bool damped = false, sharp = true;
    for (end = first; end < count && !(samples[end].excess > 1); end++) damped = damped || samples[end].excess < -1;
    if (end == first) continue;
    const double from = first == 0 ? 0 : find_edge(scan, &samples[first], -1, end - first, &sharp);
    const double to = end == count ? INFINITY : find_edge(scan, &samples[end - 1], 1, end - first, &sharp);
    if (!(damped || sharp) || from > to * (1 - 1e-6)) continue;
    intervals.from[intervals.count] = to_twelve_digits(from);
    intervals.to[intervals.count++] = to_twelve_digits(to);
  }
  return intervals;
}

double intervals_limit(const Intervals *intervals) {
  return intervals->count > 0 && intervals->from[0] == 0 ? intervals->to[0] : 0;
}
