#include "models/hyperbolic/schemes/stepping.h"

// The Runge-Kutta methods are Shu and Osher's, J. Comput. Phys. 77 (1988) 439. Hancock's has one stage, whose fluxes
// the reconstruction puts half a step later.
const HypStages hyp_stages[] = {
    [STEPPER_HANCOCK] = {1, {{0, 0, 1}}},
    [STEPPER_RK2] = {2, {{0, 0, 0.5}, {1, 0.5, 0.5}}},
    [STEPPER_RK3] = {3, {{0, 0, 1.0 / 6}, {1, 0.75, 1.0 / 6}, {0.5, 1.0 / 3, 2.0 / 3}}},
};

PetscErrorCode hyp_give_up(MPI_Comm comm, const HypEquation *equation, double time, const double position[3]) {
  SETERRQ(comm, PETSC_ERR_NOT_CONVERGED,
          "At t = %g the solution stops being %s at %s, however short the step. Check that the source, the equation's "
          "formulas and the boundary allow a solution there",
          time, equation->system->flow ? "positive and finite" : "finite",
          phrase_of_position(equation->dimensions, position).chars);
}

PetscErrorCode hyp_stall(MPI_Comm comm, double time) {
  SETERRQ(comm, PETSC_ERR_NOT_CONVERGED,
          "At t = %g the time step has shrunk to nothing: waves or sources grow without bound. Check them, or set an "
          "earlier end_time",
          time);
}
