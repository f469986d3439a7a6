#include "numerics/unstructured/shape.h"

#include "numerics/approximation/lagrange.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

// A tetrahedron is cut as in J. Bey, "Tetrahedral grid refinement", Computing 55 (1995): along the line from edge 0-2
// to edge 1-3, which gives three shapes at most however often it is done.
// clang-format off
const PlexShape plex_shapes[PLEX_SHAPES] = {
    {PLEX_TRIANGLE, .dimension = 2, .children = 4, .corners = 3, .nodes = {0, 3, 6}, .side_nodes = {0, 2, 3},
     .between = {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {2, 0}},
     .side = {{0, 1, 3}, {1, 2, 4}, {2, 0, 5}},
     .child = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}, {4, 5, 3}},
     .place = {{0, 0}, {1, 0}, {0, 1}, {0.5, 0}, {0.5, 0.5}, {0, 0.5}}},
    {PLEX_QUADRILATERAL, .dimension = 2, .children = 4, .corners = 4, .nodes = {0, 4, 9}, .side_nodes = {0, 2, 3},
     .between = {{0, 0}, {1, 1}, {2, 2}, {3, 3}, {0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 2}},
     .side = {{0, 1, 4}, {1, 2, 5}, {2, 3, 6}, {3, 0, 7}},
     .child = {{0, 4, 8, 7}, {4, 1, 5, 8}, {8, 5, 2, 6}, {7, 8, 6, 3}},
     .place = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0.5, 0}, {1, 0.5}, {0.5, 1}, {0, 0.5}, {0.5, 0.5}}},
    {PLEX_TETRAHEDRON, .dimension = 3, .children = 8, .corners = 4, .nodes = {0, 4, 10}, .side_nodes = {0, 3, 6},
     .between = {{0, 0}, {1, 1}, {2, 2}, {3, 3}, {0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
     .side = {{0, 2, 1, 6, 5, 4}, {0, 1, 3, 4, 9, 7}, {0, 3, 2, 7, 8, 6}, {1, 2, 3, 5, 8, 9}},
     .child = {{0, 4, 6, 7}, {4, 1, 5, 9}, {6, 5, 2, 8}, {7, 9, 8, 3},
               {4, 6, 7, 9}, {5, 6, 4, 9}, {6, 7, 9, 8}, {9, 5, 6, 8}},
     .place = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1},
               {0.5, 0, 0}, {0.5, 0.5, 0}, {0, 0.5, 0}, {0, 0, 0.5}, {0, 0.5, 0.5}, {0.5, 0, 0.5}}},
};
// clang-format on

static double barycentric_slope(int corner, int axis) { return corner == 0 ? -1 : corner == axis + 1; }

static void simplex_basis(const PlexShape *shape, int order, const double at[3], double *values, double (*slopes)[3]) {
  const double z = shape->dimension == 3 ? at[2] : 0, weights[4] = {1 - at[0] - at[1] - z, at[0], at[1], z};
  for (int n = 0; n < shape->nodes[order]; n++) {
    const int a = shape->between[n][0], b = shape->between[n][1];
    const double wa = weights[a], wb = weights[b];
    values[n] = order == 1 ? wa : a == b ? wa * (2 * wa - 1) : 4 * wa * wb;
    for (int d = 0; slopes && d < 3; d++) {
      const double da = barycentric_slope(a, d), db = barycentric_slope(b, d);
      slopes[n][d] = d >= shape->dimension ? 0 : order == 1 ? da : a == b ? (4 * wa - 1) * da : 4 * (da * wb + wa * db);
    }
  }
}

void plex_shape_basis(const PlexShape *shape, int order, const double at[3], double *values, double (*slopes)[3]) {
  if (shape->kind != PLEX_QUADRILATERAL) {
    simplex_basis(shape, order, at, values, slopes);
    return;
  }
  double lines[2][3][2]; // the value and slope of each Lagrange polynomial along each axis, in spacings of the nodes
  for (int d = 0; d < 2; d++)
    for (int j = 0; j <= order; j++) lagrange_taylor(order + 1, NULL, j, order * at[d], 2, lines[d][j]);
  for (int n = 0; n < shape->nodes[order]; n++) {
    const double *x = lines[0][(int)(order * shape->place[n][0])], *y = lines[1][(int)(order * shape->place[n][1])];
    values[n] = x[0] * y[0];
    if (slopes) memcpy(slopes[n], (double[3]){order * x[1] * y[0], order * x[0] * y[1], 0}, sizeof *slopes);
  }
}

void plex_shape_map(const PlexShape *shape, int order, double (*nodes)[3], const double at[3], double point[3],
                    double jacobian[3][3]) {
  double values[PLEX_MAX_NODES], slopes[PLEX_MAX_NODES][3];
  plex_shape_basis(shape, order, at, values, jacobian ? slopes : NULL);
  if (jacobian) memset(jacobian, 0, 3 * sizeof *jacobian);
  for (int i = 0; i < 3; i++) {
    double shift = 0; // from the first node, so that a small cell far from the origin loses no digits
    for (int n = 1; n < shape->nodes[order]; n++) {
      const double offset = nodes[n][i] - nodes[0][i];
      shift += values[n] * offset;
      for (int j = 0; jacobian && j < 3; j++) jacobian[i][j] += slopes[n][j] * offset;
    }
    point[i] = nodes[0][i] + shift;
  }
  if (jacobian && shape->dimension == 2) jacobian[2][2] = 1;
}

void plex_shape_to_parent(const PlexShape *shape, int child, double at[3]) {
  double corners[PLEX_MAX_CORNERS][3] = {{0}};
  for (int k = 0; k < shape->corners; k++) memcpy(corners[k], shape->place[shape->child[child][k]], sizeof *corners);
  plex_shape_map(shape, 1, corners, (double[3]){at[0], at[1], at[2]}, at, NULL);
}

double plex_shape_excess(const PlexShape *shape, const double at[3]) {
  const double below = -fmin(at[0], at[1]);
  if (shape->kind == PLEX_QUADRILATERAL) return fmax(below, fmax(at[0], at[1]) - 1);
  if (shape->kind == PLEX_TRIANGLE) return fmax(below, at[0] + at[1] - 1);
  return fmax(fmax(below, -at[2]), at[0] + at[1] + at[2] - 1);
}

double plex_invert(double matrix[3][3], double inverse[3][3]) {
  for (int i = 0; i < 3; i++) {
    const double *a = matrix[(i + 1) % 3], *b = matrix[(i + 2) % 3];
    inverse[0][i] = a[1] * b[2] - a[2] * b[1];
    inverse[1][i] = a[2] * b[0] - a[0] * b[2];
    inverse[2][i] = a[0] * b[1] - a[1] * b[0];
  }
  const double determinant = matrix[0][0] * inverse[0][0] + matrix[0][1] * inverse[1][0] + matrix[0][2] * inverse[2][0],
               scale = 1 / determinant;
  for (int i = 0; i < 3; i++)
    for (int j = 0; j < 3; j++) inverse[i][j] *= scale;
  return determinant;
}
