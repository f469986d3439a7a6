// One level of the multigrid.
#pragma once

#include "models/diffusion/box/grid/band.h"
#include "models/diffusion/box/multigrid/multigrid.h"

// The entries of a line of nodes along x are arrays, `pitch` apart: the diagonal, the volume, and then the neighbours
// below and above along each axis. A fixed node has a diagonal of 1, and nothing else.
enum { ENTRY_DIAGONAL, ENTRY_VOLUME, ENTRY_NEIGHBOURS };

typedef struct {
  const DiffusionGrid *grid;
  DiffusionGrid coarse_grid; // the same, unless this is the finest level
  const DiffusionBoxPlan *plan;
  const DiffusionTerms *terms;
  int species;

  DiffusionRange planes; // that have entries
  ptrdiff_t line_count, pitch;
  double **lines[MAX_SPECIES];  // equal lines share their entries, so constant coefficients take no memory traffic
  double **blocks[MAX_SPECIES]; // the distinct ones, and then NULL
  double stiffness, peclet;     // the largest diagonal over volume, and |v| h / D

  bool last; // it is not to be coarsened

  double shift;
  double lowest, highest; // of the eigenvalues of the scaled operator that the smoother damps
  DiffusionField reaction[MAX_SPECIES][MAX_SPECIES]; // added to the entries of a node; only if the sources react
  DiffusionField inverse[MAX_SPECIES][MAX_SPECIES];  // of a node's block

  DiffusionField b[MAX_SPECIES], x[MAX_SPECIES];
  DiffusionWindow relaxed[MAX_SPECIES], residual[MAX_SPECIES];
  double *scratch[2], *line_scratch;

  DiffusionTransfer down, up; // to and from the next level
  int *parents;               // of that level's own planes

  Mat matrix;
  PC factors;
  Vec packed_b, packed_x; // for those, unless this is the finest level
} DiffusionLevel;

enum { MAX_LEVELS = 64 };

struct DiffusionMultigrid {
  const DiffusionBoxPlan *plan;
  const DiffusionTerms *terms;
  bool direct;
  int count, used; // levels made so far, and those in the cycle
  bool complete;   // there is no coarser one
  bool factorised; // the last level in use is; if not, its shift is so large that the smoother alone solves it
  double width;    // of the pairs of cells that the next coarsening joins
  double t;        // of the entries
  DiffusionLevel *levels[MAX_LEVELS];
};

static inline const double *level_line(const DiffusionLevel *level, int species, int plane, int line) {
  const DiffusionGrid *grid = level->grid;
  if (grid->dimensions == 1) return level->lines[species][0] + (plane - level->planes.from);
  return level->lines[species][(plane - level->planes.from) * (grid->dimensions == 3 ? grid->n[1] : 1) + line];
}

// entries.c. Unless the level is the last, central advection gets enough diffusion for a smoother to work.
PetscErrorCode diffusion_mg_fill_entries(DiffusionLevel *level, double t);
void diffusion_mg_free_entries(DiffusionLevel *level);

// coarsen.c. Joins pairs of cells up to about `*width`, and doubles that; start it at 0. Leaves `coarse` without
// dimensions if the grid should not be coarsened.
PetscErrorCode diffusion_mg_coarsen(DiffusionLevel *level, int depth, double *width, DiffusionGrid *coarse);

// smooth.c. Each works on some planes of all species.
PetscErrorCode diffusion_mg_invert_blocks(DiffusionLevel *level);
// out = x + weight (b - A x) / diagonal, with no x for zeros; or b - A x if the weight is 0.
void diffusion_mg_sweep(const DiffusionLevel *level, DiffusionRange planes, const DiffusionField *x, double weight,
                        const DiffusionField *out);

// cycle.c. Fills some planes of the next level.
void diffusion_mg_restrict(const DiffusionLevel *level, const DiffusionLevel *coarse, int species, DiffusionField from,
                           DiffusionRange planes, DiffusionField to);

// direct.c
PetscErrorCode diffusion_mg_assemble(DiffusionLevel *level);
PetscErrorCode diffusion_mg_factorise(DiffusionLevel *level);
PetscErrorCode diffusion_mg_solve(DiffusionLevel *level, Vec b, Vec x);
