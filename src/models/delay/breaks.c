// Jumps and kinks, from the signs of a formula's switches.
#include "models/delay/survey.h"

#include <stdlib.h>

typedef struct {
  const FoveaFormula *formula;
  int index;
  double *all; // room for every switch
  double blur;
} Switch;

static double value_of(const Switch *one, double x) {
  fovea_formula_trace(one->formula, &x, one->all);
  return one->all[one->index];
}

static int sign_of(double value) { return isnan(value) ? 2 : (value > 0) - (value < 0); }

// To the last bit, so that `x < 0.3` breaks at 0.3 itself.
static void add_root(const Switch *one, double low, double high, DelayConstraints *breaks) {
  const int low_sign = sign_of(value_of(one, low));
  for (double middle = (low + high) / 2; middle > low && middle < high && high - low > 1e-6 * one->blur;) {
    *(sign_of(value_of(one, middle)) == low_sign ? &low : &high) = middle;
    middle = (low + high) / 2;
  }
  delay_constrain(breaks, (DelayConstraint){{fabs(value_of(one, low)) <= fabs(value_of(one, high)) ? low : high}});
}

// A switch that dips towards 0 between samples may cross it twice, as in a narrow pulse.
static void search_dip(const Switch *one, double low, double high, int sign, DelayConstraints *breaks) {
  for (double from = low, to = high; to - from > 4 * one->blur;) {
    const double left = from + 0.4 * (to - from), right = from + 0.6 * (to - from);
    const double at_left = sign * value_of(one, left), at_right = sign * value_of(one, right);
    if (at_left < 0 || at_right < 0) {
      add_root(one, low, at_left < 0 ? left : right, breaks);
      add_root(one, at_left < 0 ? left : right, high, breaks);
      return;
    }
    if (at_left < at_right)
      to = right;
    else
      from = left;
  }
}

static void scan_switch(const Switch *one, int count, const double *x, const double *values, int stride,
                        DelayConstraints *breaks) {
  for (int j = 1; j < count; j++) {
    const double before = values[(size_t)(j - 1) * stride], here = values[(size_t)j * stride];
    const double after = j + 1 < count ? values[(size_t)(j + 1) * stride] : NAN;
    const int sign = sign_of(here);
    if (sign != sign_of(before))
      add_root(one, x[j - 1], x[j], breaks);
    else if (sign * here < sign * before && sign * here <= sign * after &&
             2 * fabs(here) < fmax(fabs(before), fabs(after)))
      search_dip(one, x[j - 1], x[j + 1], sign, breaks);
  }
}

void delay_find_breaks(const FoveaFormula *formula, int count, const double *samples, double blur,
                       DelayConstraints *breaks) {
  const int switches = fovea_formula_switches(formula);
  if (switches == 0) return;
  double *values = malloc((size_t)(count + 1) * switches * sizeof(double));
  breaks->overflowed = breaks->overflowed || !values;
  if (!values) return;
  for (int j = 0; j < count; j++) fovea_formula_trace(formula, &samples[j], values + (size_t)j * switches);
  for (int index = 0; index < switches; index++)
    scan_switch(&(Switch){formula, index, values + (size_t)count * switches, blur}, count, samples, values + index,
                switches, breaks);
  free(values);
}
