#include "models/diffusion/state.h"

// A steady solve aims this far below the accuracy: an empirical margin, so that gaps show the error of the grids.
static const double SOLVER_MARGIN = 100;

double diffusion_solver_goal(const DiffusionState *state) {
  if (state->settings->equation.end_time > 0) return state->evolution.tolerance;
  return state->settings->tolerance > 0 ? state->settings->tolerance : state->setup.accuracy / SOLVER_MARGIN;
}

PetscErrorCode diffusion_field_of(DiffusionState *state, bool answer, Vec *u) {
  PetscCall(VecDuplicate(state->u, u));
  if (answer && state->answer) return VecCopy(state->answer, *u);
  return state->settings->equation.end_time > 0 ? diffusion_evolution_solution(&state->evolution, *u)
                                                : VecCopy(state->u, *u);
}

PetscErrorCode diffusion_field_on(DiffusionState *from, bool answer, const DiffusionState *to, Vec *u) {
  SCOPED(Vec) own = NULL;
  if (same_knob(from, to, KNOB_SPACE) && same_knob(from, to, KNOB_GRADING)) return diffusion_field_of(from, answer, u);
  PetscCall(diffusion_field_of(from, answer, &own));
  PetscCall(VecDuplicate(to->space->volumes, u));
  return to->space->type->prolong(from->space, own, to->space, *u);
}
