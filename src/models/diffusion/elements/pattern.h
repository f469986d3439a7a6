// Which nodes share a cell. A rank has the rows of its own nodes, and all cells that add to them.
#pragma once

#include "models/diffusion/elements/batch.h"

// A matrix of one species is an array with a value for each entry. Free the three arrays with PetscFree3.
typedef struct {
  PetscInt rows, entries;
  PetscInt *starts, *columns; // the columns are local nodes, rising
  int width;                  // the most nodes of a cell
  PetscInt *slots;            // [cell][width][width]: the entry of each pair of nodes, or -1 in a ghost's row
} DiffusionPattern;

PetscErrorCode diffusion_pattern_create(const PlexNodes *nodes, DiffusionPattern *pattern);
// Adds the batch's matrices, and sets them to 0.
void diffusion_pattern_add(const DiffusionPattern *pattern, const DiffusionBatch *batch, DiffusionCellMatrix cells,
                           double *matrix);
// result += matrix x, where x has the ghosts too, and both have `stride` values to a node.
void diffusion_pattern_multiply(const DiffusionPattern *pattern, const double *matrix, int stride, const double *x,
                                double *result);
