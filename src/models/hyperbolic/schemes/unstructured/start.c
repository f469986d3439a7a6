// The initial cell means, by a rule of one point near each corner that is exact for quadratics.
#include "models/hyperbolic/schemes/unstructured/volumes.h"
#include "numerics/approximation/quadrature.h"

#include <math.h>

// Returns the point's weight, up to a factor for the whole cell. A corner that the cell lacks repeats the first.
static double place_point(const PlexMesh *mesh, PetscInt cell, int corner, double point[3]) {
  static const double centres[PLEX_SHAPES] = {1.0 / 3, 0.5, 0.25};
  // The share of the way from the centre to a corner. On a quadrilateral these are Gauss's points.
  const double reaches[PLEX_SHAPES] = {0.5, 2 * gauss_rule(2)->offsets[1], sqrt(0.2)};
  const PlexShape *shape = plex_shape(mesh, cell);
  const double centre = centres[shape->kind], reach = reaches[shape->kind];
  double nodes[PLEX_MAX_CORNERS][3], at[3] = {0}, jacobian[3][3], inverse[3][3];
  for (int k = 0; k < PetscMin(shape->corners, PLEX_MAX_CORNERS); k++)
    memcpy(nodes[k], mesh->points[mesh->corners[cell][k]], sizeof *nodes);
  for (int d = 0; d < mesh->dimension; d++)
    at[d] = centre + reach * (shape->place[corner % shape->corners][d] - centre);
  plex_shape_map(shape, 1, nodes, at, point, jacobian);
  return corner < shape->corners ? plex_invert(jacobian, inverse) : 0;
}

// As a running mean, so that a constant stays exact.
static void set_means(HypVolumes *volumes, HypBlock block, double *means) {
  const HypEquation *equation = volumes->equation;
  const double start = 0;
  double points[HYP_BATCH][3], weights[HYP_BATCH], sums[HYP_BATCH] = {0};
  double primitive[HYP_BATCH_REALS], values[HYP_BATCH_REALS];
  const HypSites sites = {{{*points, 3}, {*points + 1, 3}, {*points + 2, 3}, {&start, 0}}};
  const HypRows rows = {primitive, HYP_BATCH};
  for (int corner = 0; corner < volumes->geometry.sides; corner++) {
    for (int i = 0; i < block.count; i++)
      sums[i] += weights[i] = place_point(volumes->mesh, block.first + i, corner, points[i]);
    hyp_evaluate_state(equation, &volumes->settings->initial, block.count, &sites, rows, &volumes->fault);
    equation->system->to_conserved(equation, block.count, rows, values);
    for (int i = 0; i < block.count; i++)
      for (int k = i * equation->width; k < (i + 1) * equation->width; k++)
        means[k] = corner ? means[k] + weights[i] / sums[i] * (values[k] - means[k]) : values[k];
  }
}

PetscErrorCode hyp_volumes_set_initial(HypVolumes *volumes, Vec solution) {
  double *values;
  PetscCall(VecGetArrayWrite(solution, &values));
  EACH_BLOCK(volumes, block)
  set_means(volumes, block, values + (block.first - volumes->mesh->cells.begin) * volumes->equation->width);
  PetscCall(VecRestoreArrayWrite(solution, &values));
  hyp_update_rims(&volumes->geometry, volumes->equation, 0, &volumes->fault);
  return fault_raise(volumes->mesh->comm, &volumes->fault);
}
