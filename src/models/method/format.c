#include "models/method/report.h"

#include <string.h>

// The convergents of a continued fraction. The bound on their size makes a chance match rare.
Phrase method_format_number(double value) {
  double above[2] = {0, 1}, below[2] = {1, 0};
  for (long double rest = fabs(value); above[1] * below[1] < 1e10; rest = 1 / (rest - floorl(rest))) {
    const double whole = (double)floorl(rest), top = whole * above[1] + above[0], bottom = whole * below[1] + below[0];
    if (top * bottom < 1e10 && fabs(top / bottom - fabs(value)) <= 1e-13 * fabs(value))
      return phrase("%s%.0f%s", value < 0 ? "-" : "", top, bottom == 1 ? "" : phrase("/%.0f", bottom).chars);
    above[0] = above[1], above[1] = top;
    below[0] = below[1], below[1] = bottom;
  }
  return phrase("%.10g", value);
}

void method_add_term(Phrase *sum, double coefficient, const char *symbol) {
  if (coefficient == 0) return;
  const Phrase size = method_format_number(fabs(coefficient));
  const bool is_implied = *symbol && strcmp(size.chars, "1") == 0;
  const char *sign = sum->chars[0] ? (coefficient < 0 ? " - " : " + ") : coefficient < 0 ? "-" : "";
  *sum =
      phrase("%s%s%s%s%s", sum->chars, sign, is_implied ? "" : size.chars, is_implied || !*symbol ? "" : " ", symbol);
}

Phrase method_format_polynomial(const Polynomial *p, const char *variable) {
  Phrase sum = {""};
  for (int k = 0; k <= p->degree; k++)
    method_add_term(&sum, (double)creall(p->c[k]), k ? power_of(variable, k).chars : "");
  return sum.chars[0] ? sum : phrase("0");
}

static void add_interval(Phrase *list, double from, double to) {
  *list = phrase("%s%s(%.10g, %.10g)", list->chars, list->chars[0] ? ", " : "", from + 0.0, to + 0.0);
}

Phrase method_format_intervals(const Intervals *negative, const Intervals *positive) {
  const bool joined = negative && positive && intervals_limit(negative) > 0 && intervals_limit(positive) > 0;
  Phrase list = {""};
  for (int i = negative ? negative->count - 1 : -1; i >= joined; i--)
    add_interval(&list, -negative->to[i], -negative->from[i]);
  if (joined) add_interval(&list, -negative->to[0], positive->to[0]);
  for (int i = joined; positive && i < positive->count; i++) add_interval(&list, positive->from[i], positive->to[i]);
  return list.chars[0] ? list : phrase("none");
}
