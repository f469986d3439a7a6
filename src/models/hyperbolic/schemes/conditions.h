// Initial and boundary conditions, and prediction that keeps states physical: all that the mesh needs from the model.
#pragma once

#include "base/fault.h"
#include "models/hyperbolic/run.h"
#include "numerics/amr/fill.h"

// Both fail the run: for a solution that no step keeps physical at that position, and for a step that has vanished.
PetscErrorCode hyp_give_up(MPI_Comm comm, const HypEquation *equation, double time, const double position[3]);
PetscErrorCode hyp_stall(MPI_Comm comm, double time);

// The primitive variables of a given state at n points.
void hyp_evaluate_state(const HypEquation *equation, const HypGivenState *state, int n, const HypSites *sites,
                        HypRows primitive, Fault *fault);
// The initial cell means on a patch within the domain, by Gauss's rule of two points along each axis.
void hyp_initial_means(const HypRun *run, int depth, const AmrPatch *patch, Fault *fault);

// A cell's centre along an axis, wrapped into the domain if that is periodic.
static inline double hyp_centre(const AmrDomain *domain, int depth, int axis, int cell) {
  const int cells = domain->cells[axis] << depth;
  if (domain->periodic[axis] && (cell < 0 || cell >= cells)) cell = (cell % cells + cells) % cells;
  return domain->lower[axis] + (cell + 0.5) * amr_domain_spacing(domain, depth, axis);
}

typedef struct {
  const HypRun *run;
  double time;
  Fault fault;
  int64_t flattened; // families of cells whose prediction was not physical
} HypConditions;

AmrRules hyp_rules(HypConditions *conditions);
