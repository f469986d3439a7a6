// One step, or one Runge-Kutta stage, of one box.
//
// A box with its ghost cells is treated as a single long row, so that even a small box gives long vector loops. The
// ghost cells between its rows get values that nothing reads.
#pragma once

#include "models/hyperbolic/output/conservation.h"
#include "models/hyperbolic/schemes/conditions.h"
#include "numerics/amr/interface.h"

enum { HYP_GHOSTS = 2, HYP_LANES = 8 };

// The fastest processes met. Those of waves are per cell of the finest level that the run may have.
typedef struct {
  double sum;       // the crossing rates of all axes, added
  double axis;      // the highest of any one axis
  double stiffness; // of the sources
} HypRates;

typedef struct {
  const HypGrid *grid;
  // Set by the caller, for all boxes of a level.
  int depth;
  double time, step;
  bool hancock; // whether the fluxes are those half a step later
  bool careful; // whether to check each flux for positivity
  // Added to by each box.
  HypRates rates;
  int64_t fallbacks[FALLBACK_KINDS];

  AmrBox box;
  AmrPatch patch; // the conserved variables, with ghost cells
  HypRows cells, centres, sources;
  HypRows fluxes[3]; // on each cell's low face; until they are taken, the state on that face's other side
  AmrBuffer storage;
} HypKernel;

// Lays out the work arrays for a box. The caller then fills the patch.
PetscErrorCode hyp_kernel_prepare(HypKernel *kernel, AmrBox box);
// Sets the fluxes on the box's faces, and the sources in its cells.
void hyp_kernel_fluxes(HypKernel *kernel);
// Writes the box's cells a step later.
void hyp_kernel_update(const HypKernel *kernel, double *values);

// The sites of the patch's cells from `first` on. `time` must outlive them.
HypSites hyp_kernel_sites(const HypKernel *kernel, ptrdiff_t first, const double *time);

// safeguard.c. Both take points from `first` in the patch.
// Makes a cell constant if a face of it has a value that is not positive where it must be.
void hyp_safeguard_faces(HypKernel *kernel, const HypReconstruction *job, ptrdiff_t first);
// Gives a face the first-order Rusanov flux if its own would drain a neighbouring cell.
void hyp_safeguard_fluxes(HypKernel *kernel, int axis, ptrdiff_t first, int count);

// source.c. Sets the sources of the job's cells, having added their share of the half step to its faces.
void hyp_add_sources(HypKernel *kernel, const HypReconstruction *job, ptrdiff_t first);
