// Gives this rank the values at any points of the line: its own, those of other ranks through one PetscSF, and those
// that the grid lacks by cubic subdivision (Deslauriers and Dubuc, Constr. Approx. 5 (1989) 49). The arithmetic does
// not depend on the number of ranks.
#pragma once

#include "numerics/dyadic/grid.h"

#include <petscsf.h>

// A point and the four that predict it, as slots. The child lies between parents `place` and `place + 1`.
typedef struct {
  int child, parents[4], place;
} DyadicFamily;

typedef AMR_LIST(DyadicFamily) DyadicFamilies;

typedef struct {
  int point, slot;
} DyadicEntry;

// It starts zeroed. Slot s has `width` values from values.items[s * width] on; this rank's own points come first.
typedef struct {
  const DyadicGrid *grid;
  int width, slots;
  AmrBuffer values;
  DyadicFamilies missing; // parents before their children
  AMR_LIST(DyadicEntry) table;
  AMR_LIST(PetscInt) leaves;
  AMR_LIST(PetscSFNode) roots;
  PetscSF sf;
} DyadicReader;

// Forgets what was wanted. The grid must then stay as it is.
PetscErrorCode dyadic_reader_start(DyadicReader *reader, const DyadicGrid *grid, int width);
// On a periodic line, the point may be up to one period beyond an end.
PetscErrorCode dyadic_reader_want(DyadicReader *reader, int point, int *slot);
// Wants the parents of a point above level 0, and sets all of the family but the child.
PetscErrorCode dyadic_reader_want_parents(DyadicReader *reader, int point, DyadicFamily *family);
// Collective.
PetscErrorCode dyadic_reader_commit(DyadicReader *reader);
void dyadic_reader_free(DyadicReader *reader);

// Collective: sets the slots of all wanted points of the grid. With NULL for `own`, this rank's slots are set already.
PetscErrorCode dyadic_reader_fetch(DyadicReader *reader, const double *own);

typedef bool DyadicTest(const void *context, const double *values);
// Sets the other slots. One that fails the test, if any is given, becomes the mean of its two nearest parents; the
// result tells whether that happened.
bool dyadic_reader_interpolate(DyadicReader *reader, DyadicTest *admissible, const void *context);

// Lagrange's weights of four even nodes, at the middle of each of their gaps. As constants, since they are in hot
// loops.
static const double DYADIC_WEIGHTS[3][4] = {{5.0 / 16, 15.0 / 16, -5.0 / 16, 1.0 / 16},
                                            {-1.0 / 16, 9.0 / 16, 9.0 / 16, -1.0 / 16},
                                            {1.0 / 16, -5.0 / 16, 15.0 / 16, 5.0 / 16}};

// Of one component, whose value in slot s is values[s * width]. Differences keep a constant exact.
static inline double dyadic_predict(const DyadicFamily *family, const double *values, ptrdiff_t width) {
  const double *weights = DYADIC_WEIGHTS[family->place], base = values[family->parents[1] * width];
  return base + (weights[0] * (values[family->parents[0] * width] - base) +
                 weights[2] * (values[family->parents[2] * width] - base) +
                 weights[3] * (values[family->parents[3] * width] - base));
}

// The first parent of point k of a level, as a vertex of the level before.
static inline int dyadic_first_parent(const DyadicLine *line, int level, int k) {
  const int cells = line->cells >> (line->levels - level);
  return line->periodic ? k - 1 : PetscMax(PetscMin(k - 1, cells - 3), 0);
}
