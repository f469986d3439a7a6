// One level of the multigrid.
#pragma once

#include "models/diffusion/box/band.h"
#include "models/diffusion/box/multigrid.h"

#include <petscpc.h>

// The entries of a line of nodes along x are arrays, `pitch` apart: the diagonal, the volume, and then the neighbours
// below and above along each axis. A fixed node has a diagonal of 1, and nothing else.
enum { ENTRY_DIAGONAL, ENTRY_VOLUME, ENTRY_NEIGHBOURS };

typedef struct {
  const Grid *grid;
  Grid coarse_grid; // the same, unless this is the finest level
  const Terms *terms;
  int species;

  Range planes; // that have entries
  ptrdiff_t line_count, pitch;
  double **lines[MAX_SPECIES];  // equal lines share their entries, so constant coefficients take no memory traffic
  double **blocks[MAX_SPECIES]; // the distinct ones, and then NULL
  double stiffness, peclet;     // the largest diagonal over volume, and |v| h / D

  bool last; // it is not to be coarsened

  double shift;
  double lowest; // the smoother damps the eigenvalues of the scaled operator from this one to `highest`
  double highest;
  Field reaction[MAX_SPECIES][MAX_SPECIES]; // added to the entries of a node; only if the sources react
  Field inverse[MAX_SPECIES][MAX_SPECIES];  // of a node's block

  Field b[MAX_SPECIES], x[MAX_SPECIES];
  Window relaxed[MAX_SPECIES], residual[MAX_SPECIES];
  double *scratch[2], *line_scratch;

  Transfer down, up; // to and from the next level
  int *parents;      // of that level's own planes

  Mat matrix;
  PC factors;
} Level;

enum { MAX_LEVELS = 64 };

struct Multigrid {
  const Terms *terms;
  bool direct;
  int count, used; // levels made so far, and those in the cycle
  bool complete;   // there is no coarser one
  bool factorised; // the last that is used; if not, its shift lets the smoother do it all
  double width, t; // for coarsening; of the entries
  Level *levels[MAX_LEVELS];
  Vec b, x; // of the factorised level
};

static inline const double *level_line(const Level *level, int species, int plane, int line) {
  const Grid *grid = level->grid;
  if (grid->dimensions == 1) return level->lines[species][0] + (plane - level->planes.from);
  return level->lines[species][(plane - level->planes.from) * (grid->dimensions == 3 ? grid->n[1] : 1) + line];
}

// entries.c. With `monotone`, central advection gets enough diffusion for a smoother to work.
PetscErrorCode diffusion_mg_fill_entries(Level *level, double t, bool monotone);
void diffusion_mg_free_entries(Level *level);

// coarsen.c. Joins pairs of cells up to about `*width`, and doubles that; start it at 0. Leaves `coarse` without
// dimensions if the grid should not be coarsened.
PetscErrorCode diffusion_mg_coarsen(Level *level, int depth, double *width, Grid *coarse);

// smooth.c. Each works on some planes of all species.
PetscErrorCode diffusion_mg_invert_blocks(Level *level);
// out = x + weight (b - A x) / diagonal, with no x for zeros; or b - A x if the weight is 0.
void diffusion_mg_sweep(const Level *level, Range planes, const Field *x, double weight, const Field *out);

// cycle.c. Fills some planes of the next level.
void diffusion_mg_restrict(const Level *level, const Level *coarse, int species, Field from, Range planes, Field to);

// direct.c
PetscErrorCode diffusion_mg_assemble(Level *level);
PetscErrorCode diffusion_mg_factorise(Level *level);
PetscErrorCode diffusion_mg_solve(Level *level, Vec b, Vec x);
