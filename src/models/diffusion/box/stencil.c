#include "models/diffusion/box/stencil.h"

#include <math.h>

Rows diffusion_mass_row(const Axis *axis, int node, bool compact) {
  Rows row = {node, node};
  if (!compact) {
    diffusion_row_add(&row, node, diffusion_volume(axis, node));
  } else if (!diffusion_breaks_at(axis, node)) {
    for (int k = -1; k <= 1; k++) diffusion_row_add(&row, node + k, diffusion_width(axis, node) * (k ? 1 : 10) / 12);
  } else {
    // Half a hat times the parabola through three nodes on that side.
    static const double one_sided[3] = {7, 6, -1};
    for (int way = -1; way <= 1; way += 2) {
      const double h = diffusion_width(axis, way < 0 ? node - 1 : node);
      for (int k = 0; k < 3 && h > 0; k++) diffusion_row_add(&row, node + way * k, h * one_sided[k] / 24);
    }
  }
  return row;
}

double diffusion_node_weight(const Axis *axis, int node, bool compact) {
  double weight = 0;
  for (int other = node - 2; other <= node + 2; other++) {
    if (!axis->periodic && (other < 0 || other >= axis->nodes)) continue;
    const Rows row = diffusion_mass_row(axis, other, compact);
    for (int m = 0; m < row.taps; m++)
      if (other + row.offset[m] == node) weight += row.weight[m];
  }
  return weight;
}

FluxRule diffusion_flux_rule(const Axis *axis, int cell, bool cubic) {
  const double h = diffusion_width(axis, cell), gauss = 0.5 / sqrt(3);
  if (!cubic) return (FluxRule){cell, 2, 1, {0.5}, {{0.5, 0.5}}, {{1 / h, -1 / h}}};
  FluxRule rule = {.points = 2, .fractions = {0.5 - gauss, 0.5 + gauss}};
  rule.taps = diffusion_axis_stencil(axis, cell, 4, &rule.first);
  for (int g = 0; g < 2; g++)
    for (int m = 0; m < rule.taps; m++) {
      const double at = cell - rule.first + rule.fractions[g];
      double value = 1, slope = 0;
      for (int k = 0; k < rule.taps; k++) {
        if (k == m) continue;
        slope = (slope * (at - k) + value) / (m - k);
        value *= (at - k) / (m - k);
      }
      rule.carried[g][m] = value / 2;
      rule.diffused[g][m] = -slope / (2 * h);
    }
  return rule;
}
