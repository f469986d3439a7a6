// One grid of the multigrid: a level of the mesh, or a DMDA below the mesh. Private to this folder.
#pragma once

#include "numerics/multigrid/layout.h"
#include "numerics/multigrid/multigrid.h"

#include <petscdmda.h>

enum { MG_MAX_ARMS = 6, MG_MAX_GRIDS = 2 * AMR_MAX_LEVELS, MG_MAX_SWEEPS = 16 };

// The directions in which a stencil reaches, forward and back. The axes come first, and then one diagonal for each pair
// of axes.
typedef struct {
  int dimensions, count;
  int reach[MG_MAX_ARMS][3];
  int turn[3]; // of each pair: 1 if its diagonal rises along both axes, or -1
  int through; // the pair whose diagonal gives way to one through the cube, or -1
} MgArms;

// step L u is the sum over arms of behind (u[-reach] - u) + ahead (u[reach] - u).
typedef struct {
  MgArms arms;
  double behind[MG_MAX_ARMS], ahead[MG_MAX_ARMS];
  double *fields;   // if the weights vary: `behind` of each arm, then `ahead` of each axis
  double stiffness; // the largest sum of the weights' sizes: about 2 step D / h^2 for each axis
} MgStencil;

// A layer of cells in a work array, along the two axes that lie across a side.
typedef struct {
  int first, inward, counts[2], strides[2];
} MgSheet;

static inline int mg_axis_across(int side, int which) { return which + (which >= side / 2); }

// The ghost cells on a face of a box, unless other boxes hold them all. Each is its offset plus the cell within, or
// beyond a side of the domain its offset less that cell.
typedef struct {
  MgSheet ghosts, parents;
  AmrBox cells;
  int side;
  bool physical;
  int64_t first_offset;
} MgFace;

// Such a ghost cell on an edge or corner. Where a level ends, its offset comes from its parent, that parent's neighbour
// toward the box, and their neighbours along each other axis.
typedef struct {
  int ghost, inward, side;
  bool physical;
  int cell[3];
  int parent, parent_inward, behind[2], ahead[2];
  float slope[2];
  double offset;
} MgRimGhost;

typedef struct MgGrid MgGrid;
struct MgGrid {
  MPI_Comm comm;
  AmrBox extent;
  double lower[3], spacing[3];
  bool auxiliary;
  MgLayout layout;
  MgStencil stencil;
  int sweeps;
  double relaxations[MG_MAX_SWEEPS];

  MgCopy halo; // on the mesh
  DM dmda;     // below it, on the ranks that have a part
  Vec vectors[2];
  AMR_LIST(MgFace) faces;
  AMR_LIST(MgRimGhost) rims;
  double *offsets; // of the faces
  int64_t offset_count;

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
void mg_ghosts_set_boundary(MgGrid *grid, MgBoundaryFunction *boundary, void *context);
// Takes the offsets between levels from the parent values.
void mg_ghosts_set_offsets(MgGrid *grid);
// Sets the ghost cells that the stencil reads. Without the boundary, the domain's sides are at zero.
PetscErrorCode mg_ghosts_fill(MgGrid *grid, bool with_boundary, double *values);
// Sets those that a finer grid reads, which lie beyond the domain's sides, with these at zero.
void mg_ghosts_fill_sides(const MgGrid *grid, double *values);

// arms.c
MgArms mg_arms_choose(int dimensions, const MgCoefficients *c, const double h[3], bool always_diagonals);
// Returns the sum of the weights' sizes.
double mg_arms_weigh(const MgArms *arms, const MgCoefficients *c, const double h[3], double step, double *behind,
                     double *ahead);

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
void mg_choose_sweeps(MgGrid *grid, bool is_coarsest);
// Sets the covered cells of x.
PetscErrorCode mg_restrict_solution(Multigrid *multigrid);
// Sets its ghost cells too.
PetscErrorCode mg_synchronise(Multigrid *multigrid, bool with_boundary);

// solver.c
#define PCAMRMG "amrmg"
#define KSPCYCLES "cycles"
// Gives a new KSP these types.
PetscErrorCode mg_ksp_configure(KSP ksp);
// Reads the options and sets the operator, whose vectors are like `model`. The multigrid must outlive its use.
PetscErrorCode mg_ksp_attach(KSP ksp, Multigrid *multigrid, Vec model);
