// Cell means of a function with kinks and jumps. True means would leave an error of second order that depends on where
// in a cell a kink falls, and that no extrapolation removes. So near a kink the function is instead integrated against
// the cubic interpolation weights of each cell, with the quadrature split at the kink: the result acts on any smooth
// function as the original does, to fourth order (Kreiss, Thomee and Widlund, Comm. Pure Appl. Math. 23 (1970) 241).
#pragma once

#include "formula/cuts.h"
#include "numerics/amr/mesh.h"

typedef struct {
  CutFunction function; // of points in the units of cells, in which the centre of cell (i, j, k) is (i, j, k)
  bool jumps;
  bool gated; // the function is zero wherever its last switch is not positive
} BsIntegrand;

// Sets the patch, which is a box of the mesh's level `depth`. The function is needed up to two cells beyond. Cells that
// a finer level covers get a cheap value.
PetscErrorCode bs_cell_means(const BsIntegrand *integrand, const AmrMesh *mesh, int depth, const AmrPatch *patch);
