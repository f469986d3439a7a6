// Second-order finite volumes on a mesh from a file. docs/unstructured.md describes the scheme.
//
// A stage checks the cells, reconstructs them on their sides, turns those values into fluxes, and updates the cells.
// Every sum runs in an order that the ranks do not change. Functions that return an error code are collective.
#pragma once

#include "models/hyperbolic/output/conservation.h"
#include "models/hyperbolic/schemes/unstructured/geometry.h"
#include "numerics/amr/patch.h"

// What limits a step from a stage, the same on all ranks.
typedef struct {
  double rate;      // a step of its inverse has a Courant number of 1
  double stiffness; // of the sources
  bool unphysical;
} HypStability;

enum { AROUND_MEAN, AROUND_LEAST, AROUND_MOST, AROUND_ROWS };

typedef struct {
  const HypSettings *settings; // &copy, whose dimensions a loaded mesh may correct
  HypSettings copy;
  const HypEquation *equation;
  PlexMesh *mesh;
  HypGeometry geometry;

  // Work arrays, with the ghosts.
  double *stage;       // [cell][variable], conserved
  HypRows primitive;   // of the stage
  double *around;      // [vertex][AROUND_ROWS][variable], over the cells and given states that touch it
  double *slots;       // [slot][variable]: the primitive value on a side, and then what flows in through it
  bool *troubled;      // cells whose faces take the first-order flux in this step
  bool careful;        // whether any is
  bool holds_solution; // whether the stage is the solution, and has been checked
  HypStability stability;
  Fault fault;
  PetscSF ghosts;
  MPI_Datatype cell_type, sides_type;
} HypVolumes;

// What one attempt at a step adds to the inflow and the counts, on this rank.
typedef struct {
  double inflow[HYP_MAX_WIDTH];
  double fallbacks[FALLBACK_KINDS];
} HypIncrements;

// Up to HYP_BATCH consecutive own cells.
typedef struct {
  PetscInt first;
  int count;
} HypBlock;

static inline HypBlock hyp_volumes_block(const HypVolumes *volumes, PetscInt first) {
  return (HypBlock){first, (int)PetscMin(volumes->mesh->cells.end - first, HYP_BATCH)};
}

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument
#define EACH_BLOCK(volumes, block)                                                                                     \
  for (HypBlock block = hyp_volumes_block(volumes, (volumes)->mesh->cells.begin); (block).count > 0;                   \
       (block) = hyp_volumes_block(volumes, (block).first + (block).count))

// Calls function(dimensions, sides, width, ...) with as many of the three as constants as pays.
#define FOR_WIDTH(dimensions, sides, width, function, ...)                                                             \
  if ((width) == 1)                                                                                                    \
    function(dimensions, sides, 1, __VA_ARGS__);                                                                       \
  else if ((width) == (dimensions) + 1)                                                                                \
    function(dimensions, sides, (dimensions) + 1, __VA_ARGS__);                                                        \
  else if ((width) == (dimensions) + 2)                                                                                \
    function(dimensions, sides, (dimensions) + 2, __VA_ARGS__);                                                        \
  else                                                                                                                 \
    function(dimensions, sides, width, __VA_ARGS__)
#define FOR_CELLS(volumes, function, ...)                                                                              \
  do {                                                                                                                 \
    if ((volumes)->equation->dimensions == 3) {                                                                        \
      FOR_WIDTH(3, 4, (volumes)->equation->width, function, __VA_ARGS__);                                              \
    } else if ((volumes)->geometry.sides == 3) {                                                                       \
      FOR_WIDTH(2, 3, (volumes)->equation->width, function, __VA_ARGS__);                                              \
    } else {                                                                                                           \
      FOR_WIDTH(2, 4, (volumes)->equation->width, function, __VA_ARGS__);                                              \
    }                                                                                                                  \
  } while (0)

static inline HypSites hyp_volumes_sites(const HypVolumes *volumes, HypBlock block, const double *time) {
  const double *centroid = volumes->geometry.centroids[block.first];
  return (HypSites){{{centroid, 3}, {centroid + 1, 3}, {centroid + 2, 3}, {time, 0}}};
}

// start.c
PetscErrorCode hyp_volumes_set_initial(HypVolumes *volumes, Vec solution);

// stability.c. From the own cells of the stage to its ghosts, its primitive variables, `around`, and `stability`.
PetscErrorCode hyp_volumes_check_stage(HypVolumes *volumes, double time);
// Makes the solution the stage, and checks it.
PetscErrorCode hyp_volumes_load_solution(HypVolumes *volumes, Vec solution, double time);
PetscErrorCode hyp_volumes_fill_ghosts(const HypVolumes *volumes, MPI_Datatype type, double *values);

// slopes.c
void hyp_volumes_gather_around(HypVolumes *volumes);
// The limited gradients of the primitive variables.
void hyp_volumes_gradients(const HypVolumes *volumes, HypBlock block, const HypRows gradients[3]);
// The range of a primitive variable over the cells that touch each cell.
void hyp_volumes_ranges(const HypVolumes *volumes, HypBlock block, int variable, double *least, double *most);

// fluxes.c. Turns the slots' values into flows, and sets each rim's outflow.
void hyp_volumes_fluxes(HypVolumes *volumes, double time, HypIncrements *added);

// stage.c. Both follow a check of the stage. The first fills the slots with the flows at time + ahead.
PetscErrorCode hyp_volumes_flows(HypVolumes *volumes, double time, double ahead, double step, HypIncrements *added);
// Sets the stage to `keep` of the solution, and the rest of itself a step later.
PetscErrorCode hyp_volumes_update(HypVolumes *volumes, Vec solution, double step, double keep);
