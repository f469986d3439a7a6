// Second-order finite volumes on a mesh from a file. docs/unstructured.md describes the scheme.
//
// A stage surveys the cells, reconstructs them on their sides, turns those values into fluxes, and updates the cells.
// Every sum runs in an order that the ranks do not change. Functions that return an error code are collective.
#pragma once

#include "models/hyperbolic/schemes/conditions.h"
#include "models/hyperbolic/schemes/stepping.h"
#include "numerics/unstructured/faces.h"

// Faces as rows. A slot is a cell's number times `sides`, plus the side.
typedef struct {
  PetscInt count;
  PetscInt (*slots)[2]; // the normal points from the first to the second, which a boundary lacks
  HypRows normals, centres;
  double *areas;
} HypFaces;

// The sides with one condition, those of ghost cells too.
typedef struct {
  const HypBoundary *boundary;
  HypFaces faces;
  HypRows beyond;                // the given state
  double time;                   // at which that was evaluated
  double outflow[HYP_MAX_WIDTH]; // the rate through the own cells' sides, in the last stage
} HypRim;

// All by local cell. Among quadrilaterals, a triangle has a fourth corner and side that weigh nothing.
typedef struct {
  int sides;
  double volume, *volumes, (*centroids)[3];
  double *shares;       // by vertex: 1 / its cells
  double *weights;      // [corner][axis]: from the means round the corners to the gradient
  double *offsets;      // [side][axis]: from the centroid to the side's centre
  HypRows crossings;    // each axis's share of the sides, and then all of them, over twice the volume
  unsigned char *walls; // a bit for each side
  HypFaces inner;
  int rim_count;
  HypRim *rims;
} HypGeometry;

// What a survey finds, the same on all ranks.
typedef struct {
  double rate;      // a step of its inverse has a Courant number of 1
  double stiffness; // of the sources
  bool unphysical;
} HypStability;

enum { AROUND_MEAN, AROUND_LEAST, AROUND_MOST, AROUND_ROWS };

typedef struct {
  const HypSettings *settings; // &own
  HypSettings own;
  const HypEquation *equation;
  MPI_Comm comm;
  PlexMesh *mesh;
  HypGeometry geometry;

  double time;
  int64_t steps;
  Ledger ledger;
  Vec solution; // the conserved variables' cell means
  SchemeTS stepper;

  // Work arrays, with the ghosts.
  double *stage;       // [cell][variable], conserved
  HypRows primitive;   // of the stage
  double *around;      // [vertex][AROUND_ROWS][variable], over the cells and given states that touch it
  double *slots;       // [slot][variable]: the primitive value on a side, and then what flows in through it
  bool *troubled;      // cells whose faces take the first-order flux in this step
  bool careful;        // whether any is
  bool holds_solution; // whether the stage is the solution, with these findings
  HypStability stability;
  Fault fault;
  PetscSF ghosts;
  MPI_Datatype cell_type, sides_type;
} HypVolumes;

// What one attempt at a step adds to the ledger, on this rank.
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

// How many of the first variables obey no maximum principle.
static inline int hyp_volumes_unbounded(const HypEquation *equation) {
  return equation->system->flow ? equation->width - equation->scalars : 0;
}

static inline HypSites hyp_volumes_sites(const HypVolumes *volumes, HypBlock block, const double *time) {
  const double *centroid = volumes->geometry.centroids[block.first];
  return (HypSites){{{centroid, 3}, {centroid + 1, 3}, {centroid + 2, 3}, {time, 0}}};
}

static inline HypSites hyp_volumes_face_sites(const HypFaces *faces, PetscInt first, const double *time) {
  HypSites sites = {.at[3] = {time, 0}, hyp_rows_from(faces->normals, first)};
  for (int d = 0; faces->centres.values && d < 3; d++)
    sites.at[d] = (FoveaVariable){hyp_row(faces->centres, d) + first, 1};
  return sites;
}

// configure.c
double hyp_volumes_memory(const void *settings, const FoveaRung *rung);
PetscErrorCode hyp_volumes_refine(void *state, double estimate, FoveaRung *rung);
// Turns settings that were read for 3-D, for want of the file, into those of 2-D.
void hyp_drop_third_axis(HypSettings *settings);

// geometry.c
PetscErrorCode hyp_geometry_create(HypVolumes *volumes);
void hyp_geometry_destroy(HypGeometry *geometry);

// start.c
PetscErrorCode hyp_volumes_set_initial(HypVolumes *volumes);

// survey.c. From the own cells of the stage to its ghosts, its primitive variables, `around`, and the findings.
PetscErrorCode hyp_volumes_check_stage(HypVolumes *volumes, double time);
PetscErrorCode hyp_volumes_load_solution(HypVolumes *volumes);
void hyp_volumes_update_rims(HypVolumes *volumes, double time);
PetscErrorCode hyp_volumes_fill_ghosts(const HypVolumes *volumes, MPI_Datatype type, double *values);

// slopes.c
void hyp_volumes_gather_around(HypVolumes *volumes);
// The limited gradients of the primitive variables.
void hyp_volumes_gradients(const HypVolumes *volumes, HypBlock block, const HypRows gradients[3]);
// The range of a primitive variable over the cells that touch each cell.
void hyp_volumes_ranges(const HypVolumes *volumes, HypBlock block, int variable, double *least, double *most);

// fluxes.c. Turns the slots' values into flows, and sets each rim's outflow.
void hyp_volumes_fluxes(HypVolumes *volumes, double time, HypIncrements *added);

// stage.c. Both follow a survey. The first fills the slots with the flows at time + ahead.
PetscErrorCode hyp_volumes_flows(HypVolumes *volumes, double time, double ahead, double step, HypIncrements *added);
// Sets the stage to `keep` of the solution, and the rest of itself a step later.
PetscErrorCode hyp_volumes_update(HypVolumes *volumes, double step, double keep);

// step.c. One accepted step, not past `until`. Failure changes nothing.
PetscErrorCode hyp_volumes_step(void *scheme, double until);

// output.c
PetscErrorCode hyp_volumes_totals(const HypVolumes *volumes, HypTotals *totals);
PetscErrorCode hyp_volumes_snapshot(void *state, FoveaStore *store);
PetscErrorCode hyp_volumes_diagnose(void *state, FoveaReport *report);
PetscErrorCode hyp_volumes_export(void *state, int given, const int64_t *points, FoveaExport *csv);
PetscErrorCode hyp_volumes_compare(void *state, void *other, double *gap);
