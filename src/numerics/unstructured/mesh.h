// A mesh from a Gmsh file, refined uniformly and shared among the ranks, with its DMPlex.
//
// The file's cells are numbered along a Hilbert curve, the children of a cell follow each other, and a vertex is
// numbered when a cell first touches it. A rank owns one run of each numbering. So the global order of a Vec does not
// depend on the number of ranks, and it is stored as it is. A rank may own nothing.
#pragma once

#include "base/comm.h"
#include "base/scoped.h"
#include "numerics/unstructured/shape.h"

enum { PLEX_INSIDE = -1 };
// So that PETSc's integers can count the nodes of all cells.
#define PLEX_MOST_CELLS (PETSC_MAX_INT / PLEX_MAX_NODES)

// What a rank holds of the cells, vertices or nodes, in rising global order: ghosts, its own, and more ghosts.
typedef struct {
  PetscInt count;      // with the ghosts
  PetscInt begin, end; // its own
  PetscInt first;      // the global number of `begin`
  PetscInt total;      // over all ranks
  PetscInt *numbers;   // the global number of each
} PlexRange;

typedef struct PlexSource PlexSource;
typedef struct PlexTree PlexTree;

typedef struct {
  MPI_Comm comm;
  int dimension, refinements;
  PlexRange cells, vertices; // the ghosts are all cells that share a vertex with one of its own, and their vertices
  PetscInt (*corners)[PLEX_MAX_CORNERS]; // each cell's vertices, positively oriented; a triangle's last is -1
  int (*patches)[PLEX_MAX_CORNERS];      // for each side of each cell, its patch of the boundary or PLEX_INSIDE
  int patch_count;                       // a patch is all sides that are in the same physical groups
  double (*points)[3];                   // of the vertices; z is 0 in 2-D
  double (*curves)[PLEX_MAX_NODES][3];   // each cell's quadratic nodes if the file's cells are curved, or NULL
  double lower[3], upper[3];             // round the whole mesh
  const char *note;                      // something to tell the user about the file, or NULL
  DM dm;                                 // a DMPlex of the cells and vertices, in this order
  PlexSource *source;                    // the file's mesh, on rank 0
  PlexTree *tree;                        // finds the cell of a point
} PlexMesh;

// Unless it says otherwise, a function that returns an error code is collective, and fails on all ranks or on none.

// Errors in the file are PETSC_ERR_USER_INPUT, and their messages start with `key`. Destroy the mesh even then.
PetscErrorCode plex_read(MPI_Comm comm, const char *key, const char *path, int refinements, PlexMesh **mesh);
void plex_destroy(PlexMesh **destroyed);
// The dimension and cells of a file, for an estimate of memory. It needs no MPI. False if the file cannot be read.
bool plex_survey(const char *path, int *dimension, int64_t *cells);

static inline const PlexShape *plex_shape_of(int dimension, const PetscInt corners[PLEX_MAX_CORNERS]) {
  return &plex_shapes[dimension == 3 ? PLEX_TETRAHEDRON : corners[3] < 0 ? PLEX_TRIANGLE : PLEX_QUADRILATERAL];
}

static inline const PlexShape *plex_shape(const PlexMesh *mesh, PetscInt cell) {
  return plex_shape_of(mesh->dimension, mesh->corners[cell]);
}

// For each patch, which of the names applies to it: the smallest group, if several do. A patch that has none gets -1
// if there is a `fallback`, and is an error if not. Errors start with `key` or "key.name", and list the mesh's names.
PetscErrorCode plex_match_boundaries(const PlexMesh *mesh, const char *key, int count, const char *const *names,
                                     bool fallback, int *name_of_patch);

// Whether the mesh is in separate pieces of which one touches no patch that is `held`; and a point of that piece.
PetscErrorCode plex_find_loose_piece(const PlexMesh *mesh, const bool *held, bool *found, double point[3]);

// A DMPlex with that many values in each cell. Its local vectors are [cells.count][components].
PetscErrorCode plex_cell_dm(const PlexMesh *mesh, int components, DM *dm);
// The part of the DMPlex's star forest that fills the ghosts of an array over the cells, in place.
PetscErrorCode plex_cell_sf(const PlexMesh *mesh, PetscSF *sf);
// Gives each own cell of `fine` the `width` values of its ancestor. Both arrays hold own cells only, and `coarse` is of
// the same file, refined no more often.
PetscErrorCode plex_from_ancestors(const PlexMesh *fine, const PlexMesh *coarse, int width, const double *coarse_values,
                                   double *fine_values);
