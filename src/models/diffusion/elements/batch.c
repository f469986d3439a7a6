#include "models/diffusion/elements/batch.h"

#define EACH_LANE _Pragma("omp simd") for (int l = 0; l < LANES; l++)

typedef double Lanes[LANES];

static void invert_2(Lanes j[3][3], Lanes inverse[3][3], Lanes determinant) {
  EACH_LANE {
    determinant[l] = j[0][0][l] * j[1][1][l] - j[0][1][l] * j[1][0][l];
    const double scale = 1 / determinant[l];
    inverse[0][0][l] = scale * j[1][1][l];
    inverse[0][1][l] = -scale * j[0][1][l];
    inverse[1][0][l] = -scale * j[1][0][l];
    inverse[1][1][l] = scale * j[0][0][l];
  }
}

static void invert_3(Lanes j[3][3], Lanes inverse[3][3], Lanes determinant) {
  Lanes scale;
  for (int row = 0; row < 3; row++)
    for (int column = 0; column < 3; column++) {
      const int r = (column + 1) % 3, s = (column + 2) % 3, c = (row + 1) % 3, d = (row + 2) % 3;
      EACH_LANE inverse[row][column][l] = j[r][c][l] * j[s][d][l] - j[r][d][l] * j[s][c][l];
    }
  EACH_LANE {
    determinant[l] = j[0][0][l] * inverse[0][0][l] + j[0][1][l] * inverse[1][0][l] + j[0][2][l] * inverse[2][0][l];
    scale[l] = 1 / determinant[l];
  }
  for (int row = 0; row < 3; row++)
    for (int column = 0; column < 3; column++) EACH_LANE inverse[row][column][l] *= scale[l];
}

// `offsets` are the nodes' coordinates less those of the first, which loses no digits far from the origin.
static void map_point(DiffusionBatch *batch, int q, DiffusionAtNodes offsets[3], Lanes determinant) {
  const DiffusionBasis *basis = &batch->rule->geometry;
  const int dimension = batch->rule->shape->dimension;
  Lanes jacobian[3][3] = {0};
  for (int i = 0; i < dimension; i++)
    for (int j = 0; j < dimension; j++)
      for (int n = 1; n < basis->nodes; n++) EACH_LANE jacobian[i][j][l] += basis->slopes[q][n][j] * offsets[i][n][l];
  (dimension == 2 ? invert_2 : invert_3)(jacobian, batch->inverse[q], determinant);
}

// Nanson's formula turns the weights of a volume into those of a side.
static void measure_side(DiffusionBatch *batch, int q) {
  const DiffusionRule *rule = batch->rule;
  const int dimension = rule->shape->dimension;
  Lanes normal[3] = {0};
  for (int j = 0; j < dimension; j++)
    for (int i = 0; i < dimension; i++)
      EACH_LANE normal[j][l] += rule->normal[i] * batch->inverse[rule->affine ? 0 : q][i][j][l];
  for (int l = 0; l < LANES; l++) {
    const double length = sqrt(normal[0][l] * normal[0][l] + normal[1][l] * normal[1][l] + normal[2][l] * normal[2][l]);
    batch->weights[q][l] *= length;
    for (int d = 0; d < 3; d++) batch->normal[d][q][l] = normal[d][l] / length;
  }
}

static void gather(DiffusionBatch *batch, const PlexNodes *nodes, DiffusionAtNodes offsets[3]) {
  const DiffusionRule *rule = batch->rule;
  for (int l = 0; l < LANES; l++) {
    const PetscInt *own = nodes->of_cell[batch->cells[PetscMin(l, batch->count - 1)]];
    const double *origin = nodes->points[own[0]];
    for (int n = 0; n < rule->field.nodes; n++) batch->nodes[n][l] = own[n];
    for (int d = 0; d < 3; d++) offsets[d][0][l] = origin[d];
    for (int n = 1; n < rule->geometry.nodes; n++)
      for (int d = 0; d < 3; d++) offsets[d][n][l] = nodes->points[own[n]][d] - origin[d];
  }
}

void diffusion_batch_load(DiffusionBatch *batch, const PlexNodes *nodes, const DiffusionRule *rule,
                          const PetscInt *cells, PetscInt count, const double *time) {
  const int dimension = rule->shape->dimension;
  DiffusionAtNodes offsets[3]; // the first node's are its coordinates
  Lanes determinant;
  batch->rule = rule;
  batch->cells = cells;
  batch->count = (int)PetscMin(count, LANES);
  gather(batch, nodes, offsets);
  for (int q = 0; q < rule->count; q++) {
    if (q == 0 || !rule->affine) map_point(batch, q, offsets, determinant);
    EACH_LANE batch->weights[q][l] = rule->weights[q] * determinant[l];
    if (rule->side != WHOLE_CELL) measure_side(batch, q);
    for (int d = 0; d < dimension; d++) {
      Lanes shift = {0};
      for (int n = 1; n < rule->geometry.nodes; n++)
        EACH_LANE shift[l] += rule->geometry.values[q][n] * offsets[d][n][l];
      EACH_LANE batch->x[d][q][l] = offsets[d][0][l] + shift[l];
    }
  }
  batch->places = diffusion_places_at((size_t)rule->count * LANES, time);
  for (int d = 0; d < dimension; d++) {
    batch->places.variables[d] = (FoveaVariable){(double *)batch->x[d], 1};
    if (rule->side != WHOLE_CELL)
      batch->places.variables[VARIABLE_NORMAL + d] = (FoveaVariable){(double *)batch->normal[d], 1};
  }
}

void diffusion_batch_interpolate(const DiffusionBatch *batch, const double *values, int stride,
                                 DiffusionAtPoints result) {
  const DiffusionBasis *basis = &batch->rule->field;
  DiffusionAtNodes at_nodes;
  for (int n = 0; n < basis->nodes; n++)
    for (int l = 0; l < LANES; l++) at_nodes[n][l] = values[(size_t)batch->nodes[n][l] * stride];
  for (int q = 0; q < batch->rule->count; q++) {
    Lanes sum = {0};
    for (int n = 0; n < basis->nodes; n++) EACH_LANE sum[l] += basis->values[q][n] * at_nodes[n][l];
    memcpy(result[q], sum, sizeof sum);
  }
}

void diffusion_add_load(const DiffusionBatch *batch, DiffusionAtPoints f, const PlexRange *own, int stride,
                        double *result) {
  const DiffusionBasis *basis = &batch->rule->field;
  DiffusionAtNodes loads;
  for (int n = 0; n < basis->nodes; n++) {
    Lanes sum = {0};
    for (int q = 0; q < batch->rule->count; q++)
      EACH_LANE sum[l] += basis->values[q][n] * batch->weights[q][l] * f[q][l];
    memcpy(loads[n], sum, sizeof sum);
  }
  for (int l = 0; l < batch->count; l++) // cell by cell, so that sums do not depend on where batches start
    for (int n = 0; n < basis->nodes; n++) {
      const PetscInt node = batch->nodes[n][l];
      if (node >= own->begin && node < own->end) result[(size_t)(node - own->begin) * stride] += loads[n][l];
    }
}

static void add_symmetric(DiffusionCellMatrix matrix, int i, int j, const Lanes entry) {
  EACH_LANE matrix[i][j][l] += entry[l];
  if (i != j) EACH_LANE matrix[j][i][l] += entry[l];
}

void diffusion_add_mass(const DiffusionBatch *batch, DiffusionAtPoints c, DiffusionCellMatrix matrix) {
  const DiffusionBasis *basis = &batch->rule->field;
  DiffusionAtPoints weighted;
  for (int q = 0; q < batch->rule->count; q++) EACH_LANE weighted[q][l] = batch->weights[q][l] * c[q][l];
  for (int i = 0; i < basis->nodes; i++)
    for (int j = 0; j <= i; j++) {
      Lanes sum = {0};
      for (int q = 0; q < batch->rule->count; q++)
        EACH_LANE sum[l] += basis->values[q][i] * basis->values[q][j] * weighted[q][l];
      add_symmetric(matrix, i, j, sum);
    }
}

static void gradient(const DiffusionBatch *batch, int q, int node, int axis, Lanes result) {
  const DiffusionRule *rule = batch->rule;
  const double *slope = rule->field.slopes[q][node];
  const Lanes(*inverse)[3] = batch->inverse[rule->affine ? 0 : q];
  EACH_LANE result[l] = slope[0] * inverse[0][axis][l] + slope[1] * inverse[1][axis][l];
  if (rule->shape->dimension == 3) EACH_LANE result[l] += slope[2] * inverse[2][axis][l];
}

void diffusion_add_stiffness(const DiffusionBatch *batch, DiffusionAtPoints c, DiffusionCellMatrix matrix) {
  const DiffusionRule *rule = batch->rule;
  const int dimension = rule->shape->dimension, terms = rule->count * dimension;
  Lanes gradients[PLEX_MAX_NODES][3 * MAX_POINTS], weighted[3 * MAX_POINTS];
  for (int i = 0; i < rule->field.nodes; i++) {
    for (int q = 0, k = 0; q < rule->count; q++)
      for (int d = 0; d < dimension; d++, k++) {
        gradient(batch, q, i, d, gradients[i][k]);
        EACH_LANE weighted[k][l] = batch->weights[q][l] * c[q][l] * gradients[i][k][l];
      }
    for (int j = 0; j <= i; j++) {
      Lanes sum = {0};
      // NOLINTNEXTLINE(clang-analyzer-core.*): the loop above has set all terms
      for (int k = 0; k < terms; k++) EACH_LANE sum[l] += weighted[k][l] * gradients[j][k][l];
      add_symmetric(matrix, i, j, sum);
    }
  }
}

void diffusion_add_advection(const DiffusionBatch *batch, DiffusionAtPoints *velocity, DiffusionCellMatrix matrix) {
  const DiffusionRule *rule = batch->rule;
  for (int i = 0; i < rule->field.nodes; i++)
    for (int q = 0; q < rule->count; q++) {
      Lanes along = {0}, slope;
      for (int d = 0; d < rule->shape->dimension; d++) {
        gradient(batch, q, i, d, slope);
        EACH_LANE along[l] += batch->weights[q][l] * velocity[d][q][l] * slope[l];
      }
      for (int j = 0; j < rule->field.nodes; j++) EACH_LANE matrix[i][j][l] -= rule->field.values[q][j] * along[l];
    }
}
