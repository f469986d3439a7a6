// Integrals over several cells at once. The cell is the last index of every array, so that loops over it vectorise.
#pragma once

#include "models/diffusion/elements/rule.h"
#include "models/diffusion/equation.h"
#include "numerics/unstructured/nodes.h"

enum { LANES = 16 };

typedef double DiffusionAtPoints[MAX_POINTS][LANES];
typedef double DiffusionAtNodes[PLEX_MAX_NODES][LANES];
typedef double DiffusionCellMatrix[PLEX_MAX_NODES][PLEX_MAX_NODES][LANES];

typedef struct {
  const DiffusionRule *rule;
  const PetscInt *cells;
  int count; // the lanes after these repeat the last cell
  PetscInt nodes[PLEX_MAX_NODES][LANES];
  DiffusionAtPoints weights, x[3], normal[3];
  double inverse[MAX_POINTS][3][3][LANES]; // d at[i] / d x[j]; at the first point only, if the rule is affine
  DiffusionPlaces places;                  // x and the normal; the caller may add species
} DiffusionBatch;

// Takes the first LANES of the cells. `time` must outlive the batch.
void diffusion_batch_load(DiffusionBatch *batch, const PlexNodes *nodes, const DiffusionRule *rule,
                          const PetscInt *cells, PetscInt count, const double *time);

// Node i's value is values[i * stride].
void diffusion_batch_interpolate(const DiffusionBatch *batch, const double *values, int stride,
                                 DiffusionAtPoints result);
// Adds the integral of f times each basis function to result[(i - own->begin) * stride], for the own nodes i.
void diffusion_add_load(const DiffusionBatch *batch, DiffusionAtPoints f, const PlexRange *own, int stride,
                        double *result);

// These add to the entry of test function v (row) and trial function u (column): the integral of c u v;
void diffusion_add_mass(const DiffusionBatch *batch, DiffusionAtPoints c, DiffusionCellMatrix matrix);
// that of c grad u . grad v;
void diffusion_add_stiffness(const DiffusionBatch *batch, DiffusionAtPoints c, DiffusionCellMatrix matrix);
// and that of -u velocity . grad v.
void diffusion_add_advection(const DiffusionBatch *batch, DiffusionAtPoints *velocity, DiffusionCellMatrix matrix);
