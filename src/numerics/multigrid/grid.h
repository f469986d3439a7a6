// One grid of the multigrid: a level of the mesh, or a DMDA below the mesh. Private to this folder.
#pragma once

#include "numerics/multigrid/layout.h"
#include "numerics/multigrid/multigrid.h"

#include <petscdmda.h>

enum { MG_MAX_ARMS = 6, MG_MAX_GRIDS = 2 * AMR_MAX_LEVELS, MG_SWEEPS = 4 };

// step L u is the sum over arms of behind (u[-offset] - u) + ahead (u[offset] - u). The axes come first, and then one
// diagonal for each pair of axes.
typedef struct {
  int arms;
  int turn[3]; // of each diagonal: 1 if it rises along both axes, or -1
  double behind[MG_MAX_ARMS], ahead[MG_MAX_ARMS];
  double *fields;   // if the weights vary: `behind` of each arm, then `ahead` of each axis
  double stiffness; // the largest sum of the weights' sizes
} MgStencil;

// A ghost cell that no box of the same grid holds is sign * inner + offset.
typedef struct {
  int ghost, inner;
  double sign, offset;
} MgGhost;

// Such a ghost cell beyond a side of the domain, and the value on that side.
typedef struct {
  int ghost, side; // its place in the list of ghosts
  int cell[3];
  double value;
} MgSideGhost;

// Such a ghost cell where a level ends. Its offset comes from its parent, that parent's neighbour toward the box, and
// their neighbours along each other axis.
typedef struct {
  int ghost, parent, inward, behind[2], ahead[2];
  float slope[2];
} MgEdgeGhost;

typedef struct MgGrid MgGrid;
struct MgGrid {
  MPI_Comm comm;
  AmrBox extent;
  double lower[3], spacing[3];
  bool auxiliary;
  MgLayout layout;
  MgStencil stencil;

  MgCopy halo; // on the mesh
  DM dmda;     // below it, on the ranks that have a part
  Vec vectors[2];
  AMR_LIST(MgGhost) ghosts;
  AMR_LIST(MgSideGhost) sides;
  AMR_LIST(MgEdgeGhost) edges;
  bool has_boundary; // in the offsets of the sides

  // The parents of this rank's boxes, through which values pass to and from the next coarser grid.
  MgGrid *coarse;
  MgLayout parents;
  double *parent_values;
  MgCopy down, up;

  double *x, *b, *obstacle, *weight;             // on the mesh; the weight is zero in ghost and covered cells
  double *residual, *least, *correction, *spare; // `least` bounds the correction, if there is an obstacle
};

struct Multigrid {
  AmrMesh mesh;
  bool has_obstacle;
  int count;
  MgGrid *grids[MG_MAX_GRIDS]; // finest first
  int used;                    // by the present operator
};

// grid.c
PetscErrorCode mg_grid_create_on_level(const AmrLevel *level, bool has_obstacle, MgGrid **result);
PetscErrorCode mg_grid_create_below(const MgGrid *fine, MgGrid **result);
PetscErrorCode mg_grid_connect(MgGrid *fine, MgGrid *coarse);
PetscErrorCode mg_grid_destroy(MgGrid **pointer);
MgRow mg_grid_row(const MgGrid *grid, AmrBox box, int j, int k);

// ghosts.c
PetscErrorCode mg_ghosts_find(MgGrid *grid);
// Takes the offsets between levels from the parent values, and those on the sides from the boundary values or zero.
void mg_ghosts_set_offsets(MgGrid *grid, bool with_boundary);
PetscErrorCode mg_ghosts_fill(MgGrid *grid, double *values);

// stencil.c
PetscErrorCode mg_stencil_set(MgGrid *grid, const MgOperator *op, double step);
// Sets the residual of x for the right side `b`, and returns this rank's share of its norm.
double mg_stencil_residual(MgGrid *grid, const double *b, bool with_obstacle);
// One Jacobi sweep from the correction into the spare array, scaled so that the operator's spectrum ends at 1.
void mg_stencil_sweep(MgGrid *grid, double relaxation);

// transfer.c
PetscErrorCode mg_restrict_mean(MgGrid *fine, const double *values, double *coarse_values);
PetscErrorCode mg_restrict_residual(MgGrid *fine);
// Interpolates the parent values to the correction.
void mg_prolong(MgGrid *fine);

// cycle.c
PetscErrorCode mg_synchronise(Multigrid *multigrid, bool with_boundary);
