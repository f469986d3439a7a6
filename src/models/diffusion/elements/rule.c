#include "models/diffusion/elements/rule.h"

#include "numerics/approximation/quadrature.h"

#include <math.h>
#include <string.h>

typedef struct {
  int count;
  double at[MAX_POINTS][3], weights[MAX_POINTS];
} Points;

static void add_point(Points *points, double weight, double x, double y, double z) {
  memcpy(points->at[points->count], (double[3]){x, y, z}, sizeof *points->at);
  points->weights[points->count++] = weight;
}

static Points gauss_line(int degree) {
  const GaussRule *gauss = gauss_rule(degree + 1);
  Points line = {0};
  for (int i = 0; i < gauss->count; i++) add_point(&line, gauss->weights[i], 0.5 + gauss->offsets[i], 0, 0);
  return line;
}

static Points gauss_square(int degree) {
  const Points line = gauss_line(degree);
  Points square = {0};
  for (int i = 0; i < line.count; i++)
    for (int j = 0; j < line.count; j++)
      add_point(&square, line.weights[i] * line.weights[j], line.at[i][0], line.at[j][0], 0);
  return square;
}

// The points that have all barycentric coordinates but one equal to `a`.
static void add_orbit(Points *points, int dimension, double weight, double a) {
  const double b = 1 - dimension * a;
  for (int k = 0; k <= dimension; k++)
    add_point(points, weight, k == 1 ? b : a, k == 2 ? b : a, dimension == 2 ? 0 : k == 3 ? b : a);
}

// The symmetric rules of 3 and 6 points, exact to degrees 2 and 4.
static Points triangle(int degree) {
  Points points = {0};
  if (degree == 1) add_orbit(&points, 2, 1.0 / 6, 1.0 / 6);
  if (degree == 2) add_orbit(&points, 2, 0.22338158967801146570 / 2, 0.44594849091596488632);
  if (degree == 2) add_orbit(&points, 2, 0.10995174365532186764 / 2, 0.091576213509770743460);
  return points;
}

// Those of 4 and 14 points, exact to degrees 2 and 5.
static Points tetrahedron(int degree) {
  Points points = {0};
  if (degree == 1) {
    add_orbit(&points, 3, 1.0 / 24, (5 - sqrt(5)) / 20);
    return points;
  }
  add_orbit(&points, 3, 0.018781320953002641800, 0.31088591926330060980);
  add_orbit(&points, 3, 0.012248840519393658257, 0.092735250310891226402);
  const double weight = 0.0070910034628469110730, a = 0.045503704125649649492, b = 0.5 - a;
  for (int k = 0; k < 3; k++) {
    add_point(&points, weight, k == 0 ? a : b, k == 1 ? a : b, k == 2 ? a : b);
    add_point(&points, weight, k == 0 ? b : a, k == 1 ? b : a, k == 2 ? b : a);
  }
  return points;
}

// In 2-D the second is the z axis, so that their cross product points outwards there too.
static void side_tangents(const PlexShape *shape, int side, double tangents[2][3]) {
  const int *nodes = shape->side[side];
  for (int k = 0; k < 2; k++)
    for (int d = 0; d < 3; d++)
      tangents[k][d] = k + 1 < shape->dimension ? shape->place[nodes[k + 1]][d] - shape->place[nodes[0]][d] : d == 2;
}

static Points on_side(const PlexShape *shape, int side, int degree) {
  Points points = shape->dimension == 2 ? gauss_line(degree) : triangle(degree);
  double tangents[2][3];
  side_tangents(shape, side, tangents);
  for (int q = 0; q < points.count; q++) {
    const double s = points.at[q][0], t = points.at[q][1];
    for (int d = 0; d < 3; d++)
      points.at[q][d] = shape->place[shape->side[side][0]][d] + s * tangents[0][d] + t * tangents[1][d];
  }
  return points;
}

static void tabulate(const PlexShape *shape, int order, const Points *points, DiffusionBasis *basis) {
  basis->nodes = shape->nodes[order];
  for (int q = 0; q < points->count; q++)
    plex_shape_basis(shape, order, points->at[q], basis->values[q], basis->slopes[q]);
}

static void make_rule(const PlexShape *shape, int side, int degree, bool curved, const Points *points,
                      DiffusionRule *rule) {
  const int geometry = curved ? degree : 1;
  *rule = (DiffusionRule){shape, side, points->count, .affine = geometry == 1 && shape->kind != PLEX_QUADRILATERAL};
  memcpy(rule->weights, points->weights, sizeof rule->weights);
  tabulate(shape, degree, points, &rule->field);
  tabulate(shape, geometry, points, &rule->geometry);
  if (side == WHOLE_CELL) return;
  double t[2][3];
  side_tangents(shape, side, t);
  for (int d = 0; d < 3; d++)
    rule->normal[d] = t[0][(d + 1) % 3] * t[1][(d + 2) % 3] - t[0][(d + 2) % 3] * t[1][(d + 1) % 3];
}

void diffusion_rule_for_integrals(const PlexShape *shape, int side, int degree, bool curved, DiffusionRule *rule) {
  const Points points = side != WHOLE_CELL                  ? on_side(shape, side, degree)
                        : shape->kind == PLEX_TRIANGLE      ? triangle(degree)
                        : shape->kind == PLEX_QUADRILATERAL ? gauss_square(degree)
                                                            : tetrahedron(degree);
  make_rule(shape, side, degree, curved, &points, rule);
}

void diffusion_rule_at_nodes(const PlexShape *shape, int side, int degree, bool curved, DiffusionRule *rule) {
  Points points = {0};
  for (int k = 0; k < shape->side_nodes[degree]; k++) {
    const double *place = shape->place[shape->side[side][k]];
    add_point(&points, 1, place[0], place[1], place[2]);
  }
  make_rule(shape, side, degree, curved, &points, rule);
}
