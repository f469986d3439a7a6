// Work arrays on boxes. Unlike a level's values they have one ghost cell around each box, so that a stencil is one flat
// loop over the box, and a ghost exchange moves only ghosts.
#pragma once

#include "numerics/amr/list.h"
#include "numerics/amr/patch.h"

#include <petscsf.h>

typedef struct {
  int dimensions, count;
  int first, end; // this rank's boxes
  AmrBox *boxes;
  int *owners;     // in rising order
  int64_t *starts; // of each box in its owner's array
  int64_t size;    // of this rank's array
} MgLayout;

// With `parents`, the layout is that of the boxes' parents.
PetscErrorCode mg_layout_create(MPI_Comm comm, int dimensions, int count, const AmrBox *boxes, const int *owners,
                                bool parents, MgLayout *layout);
PetscErrorCode mg_layout_free(MgLayout *layout);

static inline AmrBox mg_frame(const MgLayout *layout, int box) {
  return amr_box_grow(layout->boxes[box], layout->dimensions, 1);
}

static inline int64_t mg_index(const MgLayout *layout, int box, int i, int j, int k) {
  return layout->starts[box] + amr_box_index(mg_frame(layout, box), i, j, k);
}

typedef struct {
  int first, y, z;
} MgWalk;

typedef struct {
  MgWalk from, to;
  int counts[3];
  bool on_rim; // of ghost cells on an edge or corner
} MgPiece;

// Copies the cells that two layouts share. From a layout to itself, it is the ghost exchange.
typedef struct {
  const MgLayout *from, *to;
  AMR_LIST(MgPiece) pieces; // within this rank
  PetscSF sf;
} MgCopy;

// Collective. With `ghosts` it sets those of `to` as well. With an `extent`, it reads the ghosts of `from` beyond that.
PetscErrorCode mg_copy_create(MPI_Comm comm, const MgLayout *from, const MgLayout *to, bool ghosts,
                              const AmrBox *extent, MgCopy *copy);
PetscErrorCode mg_copy_free(MgCopy *copy);
// Without `with_rims` it may leave out the ghost cells on edges and corners.
PetscErrorCode mg_copy_part(const MgCopy *copy, bool with_rims, const double *from, double *to);

static inline PetscErrorCode mg_copy(const MgCopy *copy, const double *from, double *to) {
  return mg_copy_part(copy, true, from, to);
}
