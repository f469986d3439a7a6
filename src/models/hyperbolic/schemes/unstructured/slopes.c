// Limited gradients. Each cell sees all that share a vertex with it, through their mean and range at that vertex.
#include "models/hyperbolic/schemes/unstructured/volumes.h"

#include <float.h>
#include <math.h>

#define EACH_VARIABLE(k, width) _Pragma("omp simd") for (int k = 0; k < (width); k++) // NOLINT: it declares k
#define UNROLLED _Pragma("GCC unroll 4")

HYP_INLINE double *around_of(const HypVolumes *volumes, int width, PetscInt vertex, int row) {
  return volumes->around + ((size_t)vertex * AROUND_ROWS + row) * width;
}

HYP_INLINE void widen(const HypVolumes *volumes, int width, PetscInt vertex, const double *values) {
  double *least = around_of(volumes, width, vertex, AROUND_LEAST), *most = least + width;
  EACH_VARIABLE(k, width) least[k] = hyp_min(least[k], values[k]), most[k] = hyp_max(most[k], values[k]);
}

HYP_INLINE void gather_cells(int dimensions, int sides, int width, const HypVolumes *volumes) {
  const PlexMesh *mesh = volumes->mesh;
  for (PetscInt v = 0; v < mesh->vertices.count; v++) {
    double *mean = around_of(volumes, width, v, AROUND_MEAN);
    EACH_VARIABLE(k, width) mean[k] = 0, mean[width + k] = INFINITY, mean[2 * width + k] = -INFINITY;
  }
  for (PetscInt c = 0; c < mesh->cells.count; c++) {
    double own[HYP_MAX_WIDTH];
    EACH_VARIABLE(k, width) own[k] = hyp_row(volumes->primitive, k)[c];
    UNROLLED for (int s = 0; s < sides; s++) {
      const PetscInt v = mesh->corners[c][s];
      if (s > dimensions && v < 0) continue;
      const double share = volumes->geometry.shares[v];
      double *mean = around_of(volumes, width, v, AROUND_MEAN);
      EACH_VARIABLE(k, width) mean[k] += share * own[k];
      widen(volumes, width, v, own);
    }
  }
}

static void gather_rim(const HypVolumes *volumes, const HypRim *rim) {
  const PlexMesh *mesh = volumes->mesh;
  const int width = volumes->equation->width, sides = volumes->geometry.sides;
  for (PetscInt f = 0; f < rim->faces.count; f++) {
    const PetscInt cell = rim->faces.slots[f][0] / sides;
    const int *side = plex_shape(mesh, cell)->side[rim->faces.slots[f][0] % sides];
    double given[HYP_MAX_WIDTH];
    for (int k = 0; k < width; k++) given[k] = hyp_row(rim->beyond, k)[f];
    for (int n = 0; n < mesh->dimension; n++) widen(volumes, width, mesh->corners[cell][side[n]], given);
  }
}

void hyp_volumes_gather_around(HypVolumes *volumes) {
  FOR_CELLS(volumes, gather_cells, volumes);
  for (int r = 0; r < volumes->geometry.rim_count; r++)
    if (volumes->geometry.rims[r].boundary->kind == BOUNDARY_GIVEN) gather_rim(volumes, &volumes->geometry.rims[r]);
}

void hyp_volumes_ranges(const HypVolumes *volumes, HypBlock block, int variable, double *least, double *most) {
  const int width = volumes->equation->width;
  for (int i = 0; i < block.count; i++) {
    const PetscInt *corners = volumes->mesh->corners[block.first + i];
    least[i] = INFINITY, most[i] = -INFINITY;
    for (int s = 0; s < PLEX_MAX_CORNERS && corners[s] >= 0; s++) {
      least[i] = hyp_min(least[i], around_of(volumes, width, corners[s], AROUND_LEAST)[variable]);
      most[i] = hyp_max(most[i], around_of(volumes, width, corners[s], AROUND_MOST)[variable]);
    }
  }
}

// The share of a gradient to keep, if `room` times that gradient would just reach the range of the neighbours. On a
// uniform line of cells these are the limiters of the same names.
HYP_INLINE double kept_share(HypLimiter limiter, double room) {
  const double most = hyp_min(room, 2);
  return limiter == LIMITER_MC ? hyp_min(room, 1) : most * (limiter == LIMITER_MINMOD ? 0.5 : 1 - 0.25 * most);
}

typedef struct {
  double gradient[3][HYP_MAX_WIDTH], above[HYP_MAX_WIDTH], below[HYP_MAX_WIDTH];
} Fit;

HYP_INLINE void fit_cell(int dimensions, int sides, int width, const HypVolumes *volumes, PetscInt cell, Fit *fit) {
  const PetscInt *corners = volumes->mesh->corners[cell];
  const double *weights = volumes->geometry.weights + (size_t)cell * sides * dimensions;
  const double *around[PLEX_MAX_CORNERS];
  UNROLLED for (int s = 0; s < sides; s++) around[s] =
      around_of(volumes, width, corners[s > dimensions && corners[s] < 0 ? 0 : s], AROUND_MEAN);
  EACH_VARIABLE(k, width) {
    const double own = hyp_row(volumes->primitive, k)[cell];
    double least = own, most = own, x = 0, y = 0, z = 0;
    UNROLLED for (int s = 0; s < sides; s++) {
      const double rise = around[s][k] - own, *weight = weights + s * dimensions;
      x += weight[0] * rise, y += weight[1] * rise, z += dimensions == 3 ? weight[2] * rise : 0;
      least = hyp_min(least, around[s][AROUND_LEAST * width + k]);
      most = hyp_max(most, around[s][AROUND_MOST * width + k]);
    }
    fit->gradient[0][k] = x, fit->gradient[1][k] = y, fit->gradient[2][k] = z;
    fit->above[k] = most - own, fit->below[k] = own - least;
  }
}

// Barth and Jespersen's test at the centres of the sides (AIAA paper 89-0366). Beyond a wall there is nothing to bound
// a flow's first `unbounded` variables, and cutting them there would cost an order.
HYP_INLINE void limit_fit(int dimensions, int sides, int width, const HypVolumes *volumes, PetscInt cell, int unbounded,
                          Fit *fit) {
  const double *offsets = volumes->geometry.offsets + (size_t)cell * sides * dimensions;
  const unsigned walls = volumes->geometry.walls[cell];
  const HypLimiter limiter = volumes->settings->limiter;
  EACH_VARIABLE(k, width) {
    double up = DBL_MIN, down = DBL_MIN;
    UNROLLED for (int s = 0; s < sides; s++) {
      const double *offset = offsets + s * dimensions;
      double rise = offset[0] * fit->gradient[0][k] + offset[1] * fit->gradient[1][k];
      if (dimensions == 3) rise += offset[2] * fit->gradient[2][k];
      if (unbounded && k < unbounded && walls >> s & 1) rise = 0;
      up = hyp_max(up, rise), down = hyp_max(down, -rise);
    }
    const double share =
        kept_share(limiter, hyp_min((fit->above[k] + 2 * DBL_MIN) / up, (fit->below[k] + 2 * DBL_MIN) / down));
    UNROLLED for (int d = 0; d < dimensions; d++) fit->gradient[d][k] *= share;
  }
}

HYP_INLINE void gradients_in(int dimensions, int sides, int width, const HypVolumes *volumes, HypBlock block,
                             const HypRows gradients[3]) {
  const int unbounded = hyp_flow_width(volumes->equation);
  for (int i = 0; i < block.count; i++) {
    Fit fit;
    fit_cell(dimensions, sides, width, volumes, block.first + i, &fit);
    if (volumes->geometry.walls[block.first + i])
      limit_fit(dimensions, sides, width, volumes, block.first + i, unbounded, &fit);
    else
      limit_fit(dimensions, sides, width, volumes, block.first + i, 0, &fit);
    for (int d = 0; d < dimensions; d++)
      for (int k = 0; k < width; k++) hyp_row(gradients[d], k)[i] = fit.gradient[d][k];
  }
}

void hyp_volumes_gradients(const HypVolumes *volumes, HypBlock block, const HypRows gradients[3]) {
  FOR_CELLS(volumes, gradients_in, volumes, block, gradients);
}
