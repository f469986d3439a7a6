// Where the value jumps along a rectangle's boundary, as on a plate with one hot side, u turns with the angle round
// that point, and no grid converges next to it. That part is known: it is harmonic. So the stencil's error on it is put
// back as a load, and only the rest is interpolated.
#include "models/diffusion/box/box.h"

#include <math.h>

// The sides anticlockwise from the bottom: axis of the normal, and whether it is the high side.
static const int circuit[4][2] = {{1, 0}, {0, 1}, {1, 1}, {0, 0}};

static const Term *value_of(const Settings *settings, int species, int side) {
  return &diffusion_condition(settings, species, circuit[side][0], circuit[side][1])->value;
}

static void direction_of(int side, double onward[2]) {
  onward[circuit[side][0]] = 0;
  onward[1 - circuit[side][0]] = side < 2 ? 1 : -1;
}

// The value on a side, at a share of its length anticlockwise from a point.
static double value_near(const Settings *settings, int species, int side, const double point[2], double share) {
  const AxisPlan *along = &settings->box.axes[1 - circuit[side][0]];
  double variables[VARIABLE_COUNT] = {0}, onward[2];
  direction_of(side, onward);
  for (int d = 0; d < 2; d++)
    variables[d] = point[d] + share * onward[d] * (along->ends[along->segments] - along->ends[0]);
  variables[VARIABLE_NORMAL + circuit[side][0]] = circuit[side][1] ? 1 : -1;
  return fovea_formula_at(value_of(settings, species, side)->formula, variables);
}

static void consider(Settings *settings, Corner corner, int side, int previous) {
  BoxPlan *plan = &settings->box;
  const Term *terms[2] = {value_of(settings, corner.species, previous), value_of(settings, corner.species, side)};
  for (int k = 0; k < 2; k++)
    if (!terms[k]->formula || diffusion_uses(terms[k], VARIABLE_T)) return;
  corner.before = value_near(settings, corner.species, previous, corner.point, -1e-13);
  corner.after = value_near(settings, corner.species, side, corner.point, 1e-13);
  // The side may end there, or its formula be singular, so the jump must stand out from the change close by.
  const double drift = fabs(value_near(settings, corner.species, previous, corner.point, -1e-7) - corner.before) +
                       fabs(value_near(settings, corner.species, side, corner.point, 1e-7) - corner.after);
  const double jump = fabs(corner.before - corner.after);
  direction_of(side, corner.onward);
  if (jump > drift + 1e-13 * fabs(corner.after) && isfinite(jump) && plan->corner_count < MAX_CORNERS)
    plan->corners[plan->corner_count++] = corner;
}

void diffusion_corners_find(Settings *settings) {
  const BoxPlan *plan = &settings->box;
  if (plan->dimensions != 2 || plan->axes[0].periodic || plan->axes[1].periodic || plan->interfaces) return;
  for (int k = 0; k < 4 * settings->species; k++) {
    const int species = k / 4, side = k % 4, normal = circuit[side][0];
    const AxisPlan *along = &plan->axes[1 - normal], *across = &plan->axes[normal];
    for (int e = 0; e < along->segments && !diffusion_uses(&settings->diffusivity[species], VARIABLE_T); e++) {
      Corner corner = {species, .angle = e ? M_PI : M_PI_2};
      corner.point[normal] = across->ends[circuit[side][1] ? across->segments : 0];
      corner.point[1 - normal] = along->ends[side < 2 ? e : along->segments - e];
      consider(settings, corner, side, e ? side : (side + 3) % 4);
    }
  }
}

// Rises with the angle from 0 on the side after the corner to the jump on the side before it.
static double singular_part(const Corner *corner, double x, double y) {
  const double dx = x - corner->point[0], dy = y - corner->point[1];
  const double angle = dx == 0 && dy == 0 ? corner->angle / 2
                                          : atan2(fabs(corner->onward[0] * dy - corner->onward[1] * dx),
                                                  corner->onward[0] * dx + corner->onward[1] * dy);
  return (corner->before - corner->after) * angle / corner->angle;
}

static double singular_slope(const Corner *corner, double x, double y, const double normal[3]) {
  const double dx = x - corner->point[0], dy = y - corner->point[1];
  return (corner->before - corner->after) / corner->angle * (dx * normal[1] - dy * normal[0]) / (dx * dx + dy * dy);
}

static void add_corner(const Corner *corner, const double *const points[2], const int counts[2], double factor,
                       double *values) {
  for (int j = 0; j < counts[1]; j++)
    for (int i = 0; i < counts[0]; i++) *values++ += factor * singular_part(corner, points[0][i], points[1][j]);
}

void diffusion_corners_add(const BoxPlan *plan, int species, const double *const points[2], const int counts[2],
                           double factor, double *values) {
  for (const Corner *corner = plan->corners; corner < plan->corners + plan->corner_count; corner++)
    if (corner->species == species) add_corner(corner, points, counts, factor, values);
}

void diffusion_corners_impose(const Box *box, double *packed) {
  const BoxPlan *plan = &box->space.settings->box;
  for (const Corner *corner = plan->corners; corner < plan->corners + plan->corner_count; corner++) {
    double weights[MAX_TAPS];
    int node[2];
    for (int d = 0; d < 2; d++) diffusion_axis_interpolate(&box->grid.axes[d], corner->point[d], 2, &node[d], weights);
    if (node[1] < box->grid.own.from || node[1] >= box->grid.own.to) continue;
    const ptrdiff_t index = (node[1] - box->grid.own.from) * box->grid.plane + node[0];
    packed[index * box->count + corner->species] = (corner->before + corner->after) / 2;
  }
}

// Adds the singular part, times the diffusivity at the corner, to a field; and its inflow to the Laplacian's sides.
static PetscErrorCode add_weighted(const Box *box, const Corner *corner, Operator *laplacian, Field field) {
  const Grid *grid = &box->grid;
  const Range planes = diffusion_reach(grid, HALO);
  const double diffusivity = fovea_formula_at(box->space.settings->diffusivity[corner->species].formula,
                                              (double[VARIABLE_COUNT]){corner->point[0], corner->point[1]});
  add_corner(corner, (const double *[]){grid->axes[0].x, grid->axes[1].x + planes.from},
             (int[]){grid->n[0], planes.to - planes.from}, diffusivity, field_at(grid, field, planes.from));
  for (int k = 0; k < 4; k++) {
    double *gain = laplacian->along[k / 2].gain[k % 2];
    Lattice side;
    if (!gain) continue;
    PetscCall(diffusion_side_lattice(grid, k / 2 ? grid->own : laplacian->planes, k / 2, k % 2, &side));
    for (size_t i = 0; i < side.count; i++)
      gain[i] += diffusivity *
                 singular_slope(corner, side.axes[0].at[k / 2 ? i : 0], side.axes[1].at[k / 2 ? 0 : i], side.normal);
    diffusion_lattice_destroy(&side);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_corners_make_load(Box *box, int species) {
  const BoxPlan *plan = &box->space.settings->box;
  Species *own = &box->species[species];
  Operator laplacian;
  Field field;
  if (plan->corner_count == 0) return PETSC_SUCCESS;
  PetscCall(diffusion_operator_create(&own->op.medium, &laplacian));
  PetscCall(diffusion_operator_laplacian(&laplacian));
  PetscCall(diffusion_field_create(&box->grid, &field));
  for (const Corner *corner = plan->corners; corner < plan->corners + plan->corner_count; corner++)
    if (corner->species == species) PetscCall(add_weighted(box, corner, &laplacian, field));
  PetscCall(PetscMalloc1(box->nodes.count + 1, &own->corner_load));
  diffusion_operator_apply(&laplacian, &(Operands){field, true}, own->corner_load);
  PetscCall(PetscFree(field.values));
  diffusion_operator_destroy(&laplacian);
  return PETSC_SUCCESS;
}
