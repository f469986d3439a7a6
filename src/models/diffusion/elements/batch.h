// Integrals over several cells at once. The cell is the last index of every array, so that loops over it vectorise.
#pragma once

#include "models/diffusion/elements/rule.h"
#include "models/diffusion/terms.h"
#include "numerics/unstructured/nodes.h"

enum { LANES = 16 };

typedef double AtPoints[MAX_POINTS][LANES];
typedef double AtNodes[PLEX_MAX_NODES][LANES];
typedef double CellMatrix[PLEX_MAX_NODES][PLEX_MAX_NODES][LANES];

typedef struct {
  const Rule *rule;
  const PetscInt *cells;
  int count; // the lanes after these repeat the last cell
  PetscInt nodes[PLEX_MAX_NODES][LANES];
  AtPoints weights, x[3], normal[3];
  double inverse[MAX_POINTS][3][3][LANES]; // d at[i] / d x[j]; at the first point only, if the rule is affine
  Places places;                           // x and the normal; the caller may add species
} Batch;

// Takes the first LANES of the cells. `time` must outlive the batch.
void diffusion_batch_load(Batch *batch, const PlexNodes *nodes, const Rule *rule, const PetscInt *cells, PetscInt count,
                          const double *time);

// Node i's value is values[i * stride].
void diffusion_batch_interpolate(const Batch *batch, const double *values, int stride, AtPoints result);
// Adds the integral of f times each basis function to result[(i - own->begin) * stride], for the own nodes i.
void diffusion_add_load(const Batch *batch, AtPoints f, const PlexRange *own, int stride, double *result);

// These add to the entry of test function v (row) and trial function u (column): the integral of c u v;
void diffusion_add_mass(const Batch *batch, AtPoints c, CellMatrix matrix);
// that of c grad u . grad v;
void diffusion_add_stiffness(const Batch *batch, AtPoints c, CellMatrix matrix);
// and that of -u velocity . grad v.
void diffusion_add_advection(const Batch *batch, AtPoints *velocity, CellMatrix matrix);
