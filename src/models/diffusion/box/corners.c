// Where the value jumps along a rectangle's boundary, as on a plate with one hot side, u turns with the angle round
// that point, and no grid converges next to it. That part is known: it is harmonic. So the stencil's error on it is put
// back as a load, and only the rest is interpolated.
#include "models/diffusion/box/box.h"

// Rises with the angle from 0 on the side after the corner to the jump on the side before it.
static double singular_part(const DiffusionCorner *corner, double x, double y) {
  const double dx = x - corner->point[0], dy = y - corner->point[1];
  const double angle = dx == 0 && dy == 0 ? corner->angle / 2
                                          : atan2(fabs(corner->onward[0] * dy - corner->onward[1] * dx),
                                                  corner->onward[0] * dx + corner->onward[1] * dy);
  return (corner->before - corner->after) * angle / corner->angle;
}

static double singular_slope(const DiffusionCorner *corner, double x, double y, const double normal[3]) {
  const double dx = x - corner->point[0], dy = y - corner->point[1];
  return (corner->before - corner->after) / corner->angle * (dx * normal[1] - dy * normal[0]) / (dx * dx + dy * dy);
}

static void add_corner(const DiffusionCorner *corner, const double *const points[2], const int counts[2], double factor,
                       double *values) {
  for (int j = 0; j < counts[1]; j++)
    for (int i = 0; i < counts[0]; i++) *values++ += factor * singular_part(corner, points[0][i], points[1][j]);
}

void diffusion_corners_add(const DiffusionBoxPlan *plan, int species, const double *const points[2],
                           const int counts[2], double factor, double *values) {
  for (const DiffusionCorner *corner = plan->corners; corner < plan->corners + plan->corner_count; corner++)
    if (corner->species == species) add_corner(corner, points, counts, factor, values);
}

void diffusion_corners_impose(const DiffusionBox *box, double *packed) {
  const DiffusionBoxPlan *plan = box->plan;
  for (const DiffusionCorner *corner = plan->corners; corner < plan->corners + plan->corner_count; corner++) {
    double weights[MAX_TAPS];
    int node[2];
    for (int d = 0; d < 2; d++) diffusion_axis_interpolate(&box->grid.axes[d], corner->point[d], 2, &node[d], weights);
    if (node[1] < box->grid.own.from || node[1] >= box->grid.own.to) continue;
    const ptrdiff_t index = (node[1] - box->grid.own.from) * box->grid.plane + node[0];
    packed[index * box->count + corner->species] = (corner->before + corner->after) / 2;
  }
}

// Adds the singular part, times the diffusivity at the corner, to a field; and its inflow to the Laplacian's sides.
static PetscErrorCode add_weighted(const DiffusionBox *box, const DiffusionCorner *corner, DiffusionOperator *laplacian,
                                   DiffusionField field) {
  const DiffusionGrid *grid = &box->grid;
  const DiffusionRange planes = diffusion_reach(grid, HALO);
  const double diffusivity = fovea_formula_at(box->space.equation->diffusivity[corner->species].formula,
                                              (double[VARIABLE_COUNT]){corner->point[0], corner->point[1]});
  add_corner(corner, (const double *[]){grid->axes[0].x, grid->axes[1].x + planes.from},
             (int[]){grid->n[0], planes.to - planes.from}, diffusivity, field_at(grid, field, planes.from));
  for (int k = 0; k < 4; k++) {
    double *gain = laplacian->along[k / 2].gain[k % 2];
    SCOPED_LATTICE DiffusionLattice side = {0};
    if (!gain) continue;
    PetscCall(diffusion_side_lattice(grid, k / 2 ? grid->own : laplacian->planes, k / 2, k % 2, &side));
    for (size_t i = 0; i < side.count; i++)
      gain[i] += diffusivity *
                 singular_slope(corner, side.axes[0].at[k / 2 ? i : 0], side.axes[1].at[k / 2 ? 0 : i], side.normal);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_corners_make_load(DiffusionBox *box, int species) {
  const DiffusionBoxPlan *plan = box->plan;
  DiffusionSpecies *own = &box->species[species];
  __attribute__((cleanup(diffusion_operator_destroy))) DiffusionOperator laplacian = {0};
  SCOPED(DiffusionField) field = {0};
  if (plan->corner_count == 0) return PETSC_SUCCESS;
  PetscCall(diffusion_operator_create(&own->op.medium, &laplacian));
  PetscCall(diffusion_operator_laplacian(&laplacian));
  PetscCall(diffusion_field_create(&box->grid, &field));
  for (const DiffusionCorner *corner = plan->corners; corner < plan->corners + plan->corner_count; corner++)
    if (corner->species == species) PetscCall(add_weighted(box, corner, &laplacian, field));
  PetscCall(PetscMalloc1(box->nodes.count + 1, &own->corner_load));
  diffusion_operator_apply(&laplacian, &(DiffusionOperands){field, true}, own->corner_load);
  return PETSC_SUCCESS;
}
