#include "models/diffusion/box/grid/grid.h"

#include "numerics/approximation/lagrange.h"

PetscErrorCode diffusion_axis_create(const DiffusionAxisPlan *plan, DiffusionAxis *axis) {
  const int cells = (int)diffusion_planned_cells(plan);
  *axis = (DiffusionAxis){cells, cells + !plan->periodic, plan->periodic, plan->segments};
  PetscCall(PetscMalloc2(cells + 1, &axis->x, cells, &axis->h));
  for (int s = 0; s < plan->segments; s++) {
    const int count = (int)plan->cells[s], first = axis->starts[s];
    const double length = plan->ends[s + 1] - plan->ends[s];
    for (int i = 0; i < count; i++) {
      axis->x[first + i] = plan->ends[s] + length * i / count;
      axis->h[first + i] = length / count;
    }
    axis->starts[s + 1] = first + count;
  }
  axis->x[cells] = plan->ends[plan->segments];
  return PETSC_SUCCESS;
}

double diffusion_width(const DiffusionAxis *axis, int cell) {
  if (cell >= 0 && cell < axis->cells) return axis->h[cell];
  return axis->periodic ? axis->h[wrap(cell, axis->cells)] : 0;
}

double diffusion_volume(const DiffusionAxis *axis, int node) {
  return (diffusion_width(axis, node - 1) + diffusion_width(axis, node)) / 2;
}

static bool is_seamless(const DiffusionAxis *axis) { return axis->periodic && axis->segments == 1; }

bool diffusion_breaks_at(const DiffusionAxis *axis, int node) {
  if (is_seamless(axis)) return false;
  if (axis->periodic) node = wrap(node, axis->cells);
  for (int s = 0; s <= axis->segments; s++)
    if (axis->starts[s] == node) return true;
  return false;
}

int diffusion_axis_stencil(const DiffusionAxis *axis, int cell, int most, int *first) {
  *first = cell + 1 - most / 2;
  if (is_seamless(axis)) return most;
  const int inside = wrap(cell, axis->cells);
  int s = 0;
  while (axis->starts[s + 1] <= inside) s++;
  const int low = axis->starts[s] + cell - inside, high = axis->starts[s + 1] + cell - inside;
  const int count = PetscMin(most, high - low + 1);
  *first = PetscMax(low, PetscMin(*first, high + 1 - count));
  return count;
}

int diffusion_axis_interpolate(const DiffusionAxis *axis, double x, int most, int *first, double weights[MAX_TAPS]) {
  int cell = 0;
  for (int end = axis->cells; end - cell > 1;) {
    const int middle = cell + (end - cell) / 2;
    *(axis->x[middle] <= x ? &cell : &end) = middle;
  }
  const int count = diffusion_axis_stencil(axis, cell, most, first);
  double fraction = (x - axis->x[cell]) / axis->h[cell];
  // A node or a midpoint but for rounding: exact weights keep nodal values, and let equal rows be stored once.
  if (fabs(2 * fraction - round(2 * fraction)) < 4e-16 * (fabs(x) + fabs(axis->x[0])) / axis->h[cell] + 1e-15)
    fraction = round(2 * fraction) / 2;
  if (fraction == 0 || fraction == 1) {
    *first = cell + (int)fraction;
    weights[0] = 1;
    return 1;
  }
  lagrange_weights(count, NULL, cell - *first + fraction, weights);
  return count;
}
