// Second-order finite volumes on a mesh from a file. docs/unstructured.md describes the scheme.
//
// A stage surveys the cells, reconstructs them on their sides, turns those values into fluxes, and updates the cells.
// Every sum runs in an order that the ranks do not change. Functions that return an error code are collective.
#pragma once

#include "models/hyperbolic/conditions.h"
#include "models/hyperbolic/ts.h"
#include "numerics/unstructured/faces.h"

// Faces as rows. A slot is a cell's number times `sides`, plus the side.
typedef struct {
  PetscInt count;
  PetscInt (*slots)[2]; // the normal points from the first to the second, which a boundary lacks
  Rows normals, centres;
  double *areas;
} Faces;

// The sides with one condition, those of ghost cells too.
typedef struct {
  const Boundary *boundary;
  Faces faces;
  Rows beyond;                   // the given state
  double time;                   // at which that was evaluated
  double outflow[HYP_MAX_WIDTH]; // the rate through the own cells' sides, in the last stage
} Rim;

// All by local cell. Among quadrilaterals, a triangle has a fourth corner and side that weigh nothing.
typedef struct {
  int sides;
  double volume, *volumes, (*centroids)[3];
  double *shares;       // by vertex: 1 / its cells
  double *weights;      // [corner][axis]: from the means round the corners to the gradient
  double *offsets;      // [side][axis]: from the centroid to the side's centre
  Rows crossings;       // each axis's share of the sides, and then all of them, over twice the volume
  unsigned char *walls; // a bit for each side
  Faces inner;
  int rim_count;
  Rim *rims;
} Geometry;

// What a survey finds, the same on all ranks.
typedef struct {
  double rate;      // a step of its inverse has a Courant number of 1
  double stiffness; // of the sources
  bool unphysical;
} Findings;

enum { AROUND_MEAN, AROUND_LEAST, AROUND_MOST, AROUND_ROWS };

typedef struct {
  const Settings *settings; // &own
  Settings own;
  const Equation *equation;
  MPI_Comm comm;
  PlexMesh *mesh;
  Geometry geometry;

  double time;
  int64_t steps;
  Ledger ledger;
  Vec solution; // the conserved variables' cell means
  SchemeTS stepper;

  // Work arrays, with the ghosts.
  double *stage;  // [cell][variable], conserved
  Rows primitive; // of the stage
  double *around; // [vertex][AROUND_ROWS][variable], over the cells and given states that touch it
  double *slots;  // [slot][variable]: the primitive value on a side, and then what flows in through it
  bool *troubled; // cells whose faces take the first-order flux in this step
  bool careful;   // whether any is
  bool surveyed;  // whether the stage is the solution, with these findings
  Findings findings;
  Fault fault;
  PetscSF ghosts;
  MPI_Datatype cell_type, sides_type;
} Volumes;

// What one attempt at a step adds to the ledger, on this rank.
typedef struct {
  double inflow[HYP_MAX_WIDTH];
  double fallbacks[FALLBACK_KINDS];
} Entries;

// Up to HYP_BATCH consecutive own cells.
typedef struct {
  PetscInt first;
  int count;
} Block;

static inline Block volumes_block(const Volumes *volumes, PetscInt first) {
  return (Block){first, (int)PetscMin(volumes->mesh->cells.end - first, HYP_BATCH)};
}

// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument
#define EACH_BLOCK(volumes, block)                                                                                     \
  for (Block block = volumes_block(volumes, (volumes)->mesh->cells.begin); (block).count > 0;                          \
       (block) = volumes_block(volumes, (block).first + (block).count))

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
static inline int volumes_unbounded(const Equation *equation) {
  return equation->system->flow ? equation->width - equation->scalars : 0;
}

static inline Sites volumes_sites(const Volumes *volumes, Block block, const double *time) {
  const double *centroid = volumes->geometry.centroids[block.first];
  return (Sites){{{centroid, 3}, {centroid + 1, 3}, {centroid + 2, 3}, {time, 0}}};
}

static inline Sites volumes_face_sites(const Faces *faces, PetscInt first, const double *time) {
  Sites sites = {.at[3] = {time, 0}, hyp_rows_from(faces->normals, first)};
  for (int d = 0; faces->centres.values && d < 3; d++)
    sites.at[d] = (FoveaVariable){hyp_row(faces->centres, d) + first, 1};
  return sites;
}

// configure.c
double volumes_memory(const void *settings, const FoveaRung *rung);
PetscErrorCode volumes_refine(void *state, double estimate, FoveaRung *rung);
// Turns settings that were read for 3-D, for want of the file, into those of 2-D.
void volumes_flatten(Settings *settings);

// geometry.c
PetscErrorCode volumes_create_geometry(Volumes *volumes);
void volumes_destroy_geometry(Geometry *geometry);

// start.c
PetscErrorCode volumes_set_initial(Volumes *volumes);

// survey.c. From the own cells of the stage to its ghosts, its primitive variables, `around`, and the findings.
PetscErrorCode volumes_survey(Volumes *volumes, double time);
PetscErrorCode volumes_survey_solution(Volumes *volumes);
void volumes_update_rims(Volumes *volumes, double time);
PetscErrorCode volumes_fill_ghosts(const Volumes *volumes, MPI_Datatype type, double *values);

// slopes.c
void volumes_gather_around(Volumes *volumes);
// The limited gradients of the primitive variables.
void volumes_gradients(const Volumes *volumes, Block block, const Rows gradients[3]);
// The range of a primitive variable over the cells that touch each cell.
void volumes_ranges(const Volumes *volumes, Block block, int variable, double *least, double *most);

// fluxes.c. Turns the slots' values into flows, and sets each rim's outflow.
void volumes_fluxes(Volumes *volumes, double time, Entries *entries);

// stage.c. Both follow a survey. The first fills the slots with the flows at time + ahead.
PetscErrorCode volumes_flows(Volumes *volumes, double time, double ahead, double step, Entries *entries);
// Sets the stage to `keep` of the solution, and the rest of itself a step later.
PetscErrorCode volumes_update(Volumes *volumes, double step, double keep);

// step.c. One accepted step, not past `until`. Failure changes nothing.
PetscErrorCode volumes_step(void *scheme, double until);

// output.c
PetscErrorCode volumes_totals(const Volumes *volumes, Totals *totals);
PetscErrorCode volumes_snapshot(void *state, FoveaStore *store);
PetscErrorCode volumes_diagnose(void *state, FoveaReport *report);
PetscErrorCode volumes_export(void *state, int given, const int64_t *points, FoveaExport *csv);
PetscErrorCode volumes_compare(void *state, void *other, double *gap);
