#include "models/diffusion/box/stencil/stencil.h"

#include "numerics/approximation/lagrange.h"

DiffusionRows diffusion_mass_row(const DiffusionAxis *axis, int node, bool compact) {
  DiffusionRows row = {node, node};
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

double diffusion_node_weight(const DiffusionAxis *axis, int node, bool compact) {
  double weight = 0;
  for (int other = node - 2; other <= node + 2; other++) {
    if (!axis->periodic && (other < 0 || other >= axis->nodes)) continue;
    const DiffusionRows row = diffusion_mass_row(axis, other, compact);
    for (int m = 0; m < row.taps; m++)
      if (other + row.offset[m] == node) weight += row.weight[m];
  }
  return weight;
}

DiffusionFluxRule diffusion_flux_rule(const DiffusionAxis *axis, int cell, bool cubic) {
  const double h = diffusion_width(axis, cell);
  if (!cubic) return (DiffusionFluxRule){cell, 2, 1, {0.5}, {{0.5, 0.5}}, {{1 / h, -1 / h}}};
  const GaussRule *gauss = gauss_rule(2);
  DiffusionFluxRule rule = {.points = 2, .fractions = {0.5 + gauss->offsets[0], 0.5 + gauss->offsets[1]}};
  rule.taps = diffusion_axis_stencil(axis, cell, 4, &rule.first);
  for (int g = 0; g < 2; g++)
    for (int m = 0; m < rule.taps; m++) {
      double taylor[2];
      lagrange_taylor(rule.taps, NULL, m, cell - rule.first + rule.fractions[g], 2, taylor);
      rule.carried[g][m] = gauss->weights[g] * taylor[0];
      rule.diffused[g][m] = -gauss->weights[g] * taylor[1] / h;
    }
  return rule;
}
