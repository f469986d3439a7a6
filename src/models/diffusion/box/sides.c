// The sides on which a species has a value.
#include "models/diffusion/box/box.h"

static void share_edges(const DiffusionBox *box, int s, DiffusionFixedSide *side) {
  const DiffusionLattice *lattice = &side->lattice;
  for (size_t index = 0; index < lattice->count; index++) {
    int sides = 0;
    size_t rest = index;
    for (int d = 0; d < box->grid.dimensions; rest /= lattice->axes[d++].count) {
      const double x = lattice->axes[d].at[rest % lattice->axes[d].count];
      if (x == box->space.lower[d] || x == box->space.upper[d])
        sides += has_value(box->plan, s, d, x == box->space.upper[d]);
    }
    side->shares[index] = 1.0 / sides;
  }
}

PetscErrorCode diffusion_box_make_sides(DiffusionBox *box) {
  const DiffusionBoxPlan *plan = box->plan;
  for (int s = 0; s < box->count; s++) {
    for (int k = 0; k < 2 * box->grid.dimensions; k++) {
      const DiffusionCondition *condition = condition_of_side(plan, s, k / 2, k % 2);
      DiffusionFixedSide *side = &box->species[s].sides[k / 2][k % 2];
      if (!condition || !condition->value.formula) continue;
      PetscCall(diffusion_side_lattice(&box->grid, box->grid.own, k / 2, k % 2, &side->lattice));
      PetscCall(diffusion_cuts_find(&condition->value, &side->lattice, &side->cuts));
      PetscCall(PetscMalloc2(side->lattice.count + 1, &side->values, side->lattice.count + 1, &side->shares));
      share_edges(box, s, side);
    }
  }
  return PETSC_SUCCESS;
}

// Returns whether it evaluated the formula.
static bool add_side(DiffusionBox *box, int s, int d, int high, double t, bool rates, double *values) {
  const DiffusionBoundary *boundary = box->plan->sides[d][high];
  DiffusionFixedSide *fixed = &box->species[s].sides[d][high];
  const DiffusionTerm *value = &boundary->of[s].value;
  const bool changes = diffusion_uses(value, VARIABLE_T), evaluate = changes || !fixed->known;
  if (rates && !changes) return false;
  const DiffusionRequest request = {value, t, &box->fault, .terms = rates ? box->space.terms : NULL, boundary, s};
  if (evaluate) diffusion_evaluate_on(&fixed->lattice, &fixed->cuts, &request, fixed->values);
  fixed->known = true;
  const DiffusionSide side = diffusion_side(&box->grid, box->grid.own, d, high);
  for (ptrdiff_t b = 0, k = 0; b < side.blocks; b++)
    for (ptrdiff_t i = side.first + b * side.pitch, end = i + side.length; i < end; i++, k++)
      values[i * box->count] += fixed->shares[k] * fixed->values[k];
  return evaluate && !rates;
}

PetscErrorCode diffusion_box_impose(DiffusionSpace *space, double t, bool rates, Vec u) {
  DiffusionBox *box = (DiffusionBox *)space;
  bool evaluated = false;
  double *packed;
  PetscCall(VecGetArray(u, &packed));
  for (int s = 0; s < box->count; s++) {
    diffusion_clear_fixed(&box->grid, box->plan, s, box->grid.own, box->count, packed + s);
    for (int k = 0; k < 2 * box->grid.dimensions; k++)
      if (box->species[s].sides[k / 2][k % 2].values) evaluated |= add_side(box, s, k / 2, k % 2, t, rates, packed + s);
  }
  if (!rates) diffusion_corners_impose(box, packed);
  PetscCall(VecRestoreArray(u, &packed));
  return evaluated ? fault_raise(space->comm, &box->fault) : PETSC_SUCCESS;
}
