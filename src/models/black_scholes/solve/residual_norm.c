// A residual reaches a price through the density of the paths that start there.
#include "models/black_scholes/equation.h"

#include <math.h>

// Empirical floors. The first keeps the density wider than a few cells as today nears. The second, a share of the
// smallest price, keeps the weights finite where the field is still zero near the spots.
static const double least_variance = 0.05, least_size = 0.1;

typedef struct {
  int axes;
  double lower[3], upper[3], variance; // the density is flat on this box, and Gaussian beyond
  MgRow cached;                        // the row whose factors along x are in `along_x`
  double along_x[BS_LONGEST_ROW];
} Density;

static double factor(const Density *density, int axis, double z) {
  const double gap = fmax(fmax(density->lower[axis] - z, z - density->upper[axis]), 0);
  const double mass = density->upper[axis] - density->lower[axis] + sqrt(2 * M_PI * density->variance);
  return exp(-fmin(gap * gap / (2 * density->variance), 200)) / mass;
}

static void density_row(void *context, const MgRow *row, double *values) {
  Density *density = context;
  double across = 1;
  if (row->count != density->cached.count || row->first[0] != density->cached.first[0] ||
      row->spacing[0] != density->cached.spacing[0])
    for (int i = 0; i < row->count; i++) density->along_x[i] = factor(density, 0, row->first[0] + i * row->spacing[0]);
  density->cached = *row;
  for (int k = 1; k < density->axes; k++) across *= factor(density, k, row->first[k]);
  for (int i = 0; i < row->count; i++) values[i] = across * density->along_x[i];
}

static void find_density(const BsFrame *frame, double tau, Density *density) {
  double now[3], later[3];
  density->axes = frame->market->assets;
  density->variance = fmax(bs_spread(frame, tau, now), least_variance);
  bs_spread(frame, fmin(tau + frame->market->maturity / 4, frame->market->maturity), later);
  for (int k = 0; k < density->axes; k++) {
    density->lower[k] = frame->logarithmic ? frame->target_lower[k] + fmin(now[k], later[k]) : frame->lower[k];
    density->upper[k] = frame->logarithmic ? frame->target_upper[k] + fmax(now[k], later[k]) : frame->upper[k];
  }
}

// The sum of density times |u| over the base level, which is about the price.
static PetscErrorCode expected_size(const AmrLevel *base, const double *u, const double *density, double *size) {
  *size = 0;
  for (int64_t i = 0; i < amr_level_local_cells(base); i++) *size += density[i] * fabs(u[i]);
  *size *= amr_domain_cell_volume(&base->domain, 0);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, size, 1, MPI_DOUBLE, MPI_SUM, base->domain.comm));
  return PETSC_SUCCESS;
}

PetscErrorCode bs_residual_weights(const BsFrame *frame, const BsRequest *request, Vec field, double tau, Vec weights) {
  const AmrMesh *mesh = amr_vec_mesh(field);
  const int64_t count = amr_mesh_local_start(mesh, mesh->count);
  const double least = request->smallest_price;
  Density density = {0};
  const double *u;
  double *w, size;
  find_density(frame, tau, &density);
  PetscCall(VecGetArrayRead(field, &u));
  PetscCall(VecGetArrayWrite(weights, &w));
  mg_evaluate(mesh, density_row, &density, w);
  if (request->surface.requested || !frame->logarithmic) { // each cell is near some price
    for (int64_t i = 0; i < count; i++) w[i] /= fabs(u[i]) + least;
  } else {
    PetscCall(expected_size(mesh->levels[0], u, w, &size));
    const double inverse = 1 / fmax(size, least_size * least);
    for (int64_t i = 0; i < count; i++) w[i] *= inverse;
  }
  PetscCall(VecRestoreArrayWrite(weights, &w));
  return VecRestoreArrayRead(field, &u);
}
