#include "models/hyperbolic/equation.h"

#include <stdio.h>

void hyp_flux(const HypEquation *equation, HypFlux kind, ptrdiff_t n, HypRows left, HypRows right, HypRows flux) {
  for (ptrdiff_t i = 0; i < n; i += HYP_BATCH)
    equation->system->flux(equation, kind, 0, n - i < HYP_BATCH ? (int)(n - i) : HYP_BATCH, hyp_rows_from(left, i),
                           hyp_rows_from(right, i), &(HypSites){0}, hyp_rows_from(flux, i));
}

int hyp_own_width(const HypSystem *system, int dimensions) {
  int width = 0;
  for (const HypQuantity *q = system->quantities; q->primitive; q++) width += q->vector ? dimensions : 1;
  return width;
}

static void name(const char *base, int component, char *plain, char *key, size_t size) {
  snprintf(plain, size, component < 0 ? "%s" : "%s_%c", base, 'x' + component);
  snprintf(key, size, component < 0 ? "%s" : "%s.%d", base, component);
}

HypVariable hyp_variable(const HypEquation *equation, int variable) {
  HypVariable info = {0};
  const size_t size = sizeof info.primitive;
  for (const HypQuantity *q = equation->system->quantities; q->primitive; q++) {
    const int components = q->vector ? equation->dimensions : 1;
    if (variable < components) {
      name(q->primitive, q->vector ? variable : -1, info.primitive, info.primitive_key, size);
      name(q->conserved, q->vector ? variable : -1, info.conserved, info.conserved_key, size);
      info.positive = q->positive;
      return info;
    }
    variable -= components;
  }
  snprintf(info.primitive, size, "scalar_%d", variable + 1);
  snprintf(info.conserved, size, "scalar_%d", variable + 1);
  snprintf(info.primitive_key, size, "scalars.%d", variable);
  snprintf(info.conserved_key, size, "scalars.%d", variable);
  return info;
}
