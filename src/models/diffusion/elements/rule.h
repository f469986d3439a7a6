// Quadrature over a reference cell or over one of its sides, with the basis at its points.
#pragma once

#include "numerics/unstructured/shape.h"

enum { MAX_POINTS = 14, WHOLE_CELL = -1 };

typedef struct {
  int nodes;
  double values[MAX_POINTS][PLEX_MAX_NODES], slopes[MAX_POINTS][PLEX_MAX_NODES][3];
} DiffusionBasis;

typedef struct {
  const PlexShape *shape;
  int side; // or WHOLE_CELL
  int count;
  double weights[MAX_POINTS];
  double normal[3]; // of a side; its length scales the weights to the side's area
  bool affine;      // the map from the reference cell has one Jacobian
  DiffusionBasis field, geometry;
} DiffusionRule;

// Exact for the product of two basis functions on a straight cell.
void diffusion_rule_for_integrals(const PlexShape *shape, int side, int degree, bool curved, DiffusionRule *rule);
// Its points are the nodes of the side, and its weights are 1.
void diffusion_rule_at_nodes(const PlexShape *shape, int side, int degree, bool curved, DiffusionRule *rule);
