// The reference cells, with their nodes in Gmsh's order, and the linear and quadratic Lagrange bases on them.
#pragma once

#include <stdbool.h>

enum { PLEX_MAX_CORNERS = 4, PLEX_MAX_NODES = 10, PLEX_MAX_SIDE_NODES = 6, PLEX_MAX_CHILDREN = 8 };

typedef enum { PLEX_TRIANGLE, PLEX_QUADRILATERAL, PLEX_TETRAHEDRON, PLEX_SHAPES } PlexShapeKind;

typedef struct {
  PlexShapeKind kind;
  int dimension, children;
  int corners;       // it has as many sides
  int nodes[3];      // by order: the corners come first, then the middles of the edges, then a quadrilateral's centre
  int side_nodes[3]; // the same for a side, which has `dimension` corners
  int between[PLEX_MAX_NODES][2];                  // the corners that a node lies halfway between
  int side[PLEX_MAX_CORNERS][PLEX_MAX_SIDE_NODES]; // its nodes, anticlockwise from outside
  int child[PLEX_MAX_CHILDREN][PLEX_MAX_CORNERS];  // its corners, as nodes of the parent
  double place[PLEX_MAX_NODES][3];                 // of each node, in the unit simplex or square
} PlexShape;

extern const PlexShape plex_shapes[PLEX_SHAPES];

// Each basis function of that order at a reference point, and its gradient there unless `slopes` is NULL.
void plex_shape_basis(const PlexShape *shape, int order, const double at[3], double *values, double (*slopes)[3]);
// The image of a reference point in the cell with these nodes, and d point[i] / d at[j] unless `jacobian` is NULL.
// In 2-D the Jacobian's last row and column are those of the identity.
void plex_shape_map(const PlexShape *shape, int order, double (*nodes)[3], const double at[3], double point[3],
                    double jacobian[3][3]);
// Turns a reference point of a child into the same point of its parent.
void plex_shape_to_parent(const PlexShape *shape, int child, double at[3]);
// How far a reference point is beyond the nearest side: negative inside.
double plex_shape_excess(const PlexShape *shape, const double at[3]);

// Returns the determinant. The inverse is not finite if that is 0.
double plex_invert(double matrix[3][3], double inverse[3][3]);
