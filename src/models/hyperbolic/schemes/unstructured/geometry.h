// What the scheme needs to know of the cells and faces, laid out for its loops.
#pragma once

#include "models/hyperbolic/schemes/formulas.h"
#include "numerics/unstructured/faces.h"

// Faces as rows. A slot is a cell's number times `sides`, plus the side.
typedef struct {
  PetscInt count;
  PetscInt (*slots)[2]; // the normal points from the first to the second, which a boundary lacks
  HypRows normals, centres;
  double *areas;
} HypFaces;

// A part of the boundary: the sides with one condition, those of ghost cells too.
typedef struct {
  const HypBoundary *boundary;
  HypFaces faces;
  HypRows beyond;                // the given state
  double time;                   // at which that was evaluated
  double outflow[HYP_MAX_WIDTH]; // the rate through the own cells' sides, in the last stage
} HypRim;

// All by local cell. Among quadrilaterals, a triangle has a fourth corner and side that weigh nothing.
typedef struct {
  int sides;
  double volume, *volumes, (*centroids)[3];
  double *shares;       // by vertex: 1 / its cells
  double *weights;      // [corner][axis]: from the means round the corners to the gradient
  double *offsets;      // [side][axis]: from the centroid to the side's centre
  HypRows crossings;    // each axis's share of the sides, and then all of them, over twice the volume
  unsigned char *walls; // a bit for each side
  HypFaces inner;
  int rim_count;
  HypRim *rims;
} HypGeometry;

static inline HypSites hyp_face_sites(const HypFaces *faces, PetscInt first, const double *time) {
  HypSites sites = {.at[3] = {time, 0}, hyp_rows_from(faces->normals, first)};
  for (int d = 0; faces->centres.values && d < 3; d++)
    sites.at[d] = (FoveaVariable){hyp_row(faces->centres, d) + first, 1};
  return sites;
}

// Collective. It fails if the settings name a boundary that the mesh lacks; destroy the geometry then too.
PetscErrorCode hyp_geometry_create(const PlexMesh *mesh, const HypSettings *settings, HypGeometry *geometry);
void hyp_geometry_destroy(HypGeometry *geometry);
// Evaluates the given states beyond the rims, unless they hold at that time already.
void hyp_update_rims(HypGeometry *geometry, const HypEquation *equation, double time, Fault *fault);
