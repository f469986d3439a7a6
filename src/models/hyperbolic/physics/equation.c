#include "models/hyperbolic/physics/equation.h"

#include <stdio.h>

static Sites sites_from(const Sites *sites, ptrdiff_t point) {
  Sites moved = sites ? *sites : (Sites){0};
  for (int v = 0; v < 4; v++)
    if (moved.at[v].values) moved.at[v].values += point * moved.at[v].stride;
  return moved;
}

static int batch(ptrdiff_t left) { return left < HYP_BATCH ? (int)left : HYP_BATCH; }

void hyp_speeds(const Equation *equation, ptrdiff_t n, Rows primitive, const Sites *sites, Rows speeds) {
  for (ptrdiff_t i = 0; i < n; i += HYP_BATCH) {
    const Sites here = sites_from(sites, i);
    equation->system->speeds(equation, batch(n - i), hyp_rows_from(primitive, i), &here, hyp_rows_from(speeds, i));
  }
}

void hyp_flux(const Equation *equation, FluxKind kind, int axis, ptrdiff_t n, Rows left, Rows right, const Sites *sites,
              Rows flux) {
  for (ptrdiff_t i = 0; i < n; i += HYP_BATCH) {
    const Sites here = sites_from(sites, i);
    equation->system->flux(equation, kind, axis, batch(n - i), hyp_rows_from(left, i), hyp_rows_from(right, i), &here,
                           hyp_rows_from(flux, i));
  }
}

int hyp_own_width(const System *system, int dimensions) {
  int width = 0;
  for (const Quantity *q = system->quantities; q->primitive; q++) width += q->vector ? dimensions : 1;
  return width;
}

static void name(const char *base, int component, char *plain, char *key, size_t size) {
  snprintf(plain, size, component < 0 ? "%s" : "%s_%c", base, 'x' + component);
  snprintf(key, size, component < 0 ? "%s" : "%s.%d", base, component);
}

VariableInfo hyp_variable(const Equation *equation, int variable) {
  VariableInfo info = {0};
  const size_t size = sizeof info.primitive;
  for (const Quantity *q = equation->system->quantities; q->primitive; q++) {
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
