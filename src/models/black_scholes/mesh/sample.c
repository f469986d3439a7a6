#include "models/black_scholes/mesh/sample.h"

#include "numerics/approximation/lagrange.h"

#include <math.h>

enum { BATCH = 2048, TERMS = 4 };

typedef struct {
  int depth, first, end; // its level, and its pieces there
  AmrBox cells;
  double position[3]; // in cells, from the stencil's low corner
} Stencil;

// The weights of the cells for the value and its two derivatives. Sums of means are values of the primitive on faces.
static void weigh(BsSampleKind kind, int width, double x, double spacing, double weights[3][BS_WIDEST_STENCIL]) {
  double taylor[TERMS] = {0}, tail[TERMS] = {0};
  for (int c = 0; c < width && kind == BS_SAMPLE_MEAN; c++) lagrange_taylor(width, NULL, c, x - 0.5, 1, &weights[0][c]);
  for (int c = width - 1; c >= 0 && kind != BS_SAMPLE_MEAN; c--) {
    if (kind == BS_SAMPLE_JET)
      lagrange_taylor(width + 1, NULL, c + 1, x, TERMS, taylor);
    else
      lagrange_taylor(width + 1, NULL, c + 1, x, 2, taylor);
    for (int t = 1; t < TERMS; t++) tail[t] += taylor[t];
    weights[0][c] = tail[1], weights[1][c] = 2 * tail[2] / spacing, weights[2][c] = 6 * tail[3] / (spacing * spacing);
  }
}

static Stencil place_stencil(const AmrMesh *mesh, int width, const double point[3]) {
  const AmrDomain *domain = &mesh->levels[0]->domain;
  for (int depth = mesh->count - 1;; depth--) {
    Stencil stencil = {depth, .cells = amr_domain_extent(domain, depth)};
    for (int d = 0; d < domain->dimensions; d++) {
      const double x = (point[d] - domain->lower[d]) / amr_domain_spacing(domain, depth, d);
      stencil.cells.lo[d] = (int)PetscMax(PetscMin(floor(x + 0.501) - 0.5 * width, stencil.cells.hi[d] - width), 0);
      stencil.cells.hi[d] = stencil.cells.lo[d] + width;
      stencil.position[d] = x - stencil.cells.lo[d];
    }
    if (depth == 0 || amr_level_covers(mesh->levels[depth], stencil.cells)) return stencil;
  }
}

// Differences from one cell keep the rounding out of the derivatives of a flat field.
static double contract(const AmrPatch *patch, const double *x, const double *y, const double *z) {
  const double *value = patch->values;
  double sum = 0;
  for (int k = 0; k < amr_box_size(patch->box, 2); k++)
    for (int j = 0; j < amr_box_size(patch->box, 1); j++) {
      double row = 0;
      for (int i = 0; i < amr_box_size(patch->box, 0); i++) row += x[i] * (*value++ - patch->values[0]);
      sum += y[j] * z[k] * row;
    }
  return sum;
}

static void interpolate(const AmrDomain *domain, BsSampleKind kind, const Stencil *stencil, const AmrPatch *patch,
                        double *result) {
  double w[3][3][BS_WIDEST_STENCIL] = {{{1}}, {{1}}, {{1}}};
  for (int d = 0; d < domain->dimensions; d++)
    weigh(kind, amr_box_size(patch->box, d), stencil->position[d], amr_domain_spacing(domain, stencil->depth, d), w[d]);
  result[0] = patch->values[0] + contract(patch, w[0][0], w[1][0], w[2][0]);
  for (int a = 0; a < 3 && kind == BS_SAMPLE_JET; a++) {
    result[1 + a] = contract(patch, w[0][a == 0], w[1][a == 1], w[2][a == 2]);
    for (int b = 0; b < 3; b++)
      result[4 + 3 * a + b] =
          contract(patch, w[0][(a == 0) + (b == 0)], w[1][(a == 1) + (b == 1)], w[2][(a == 2) + (b == 2)]);
  }
}

static PetscErrorCode sample_level(const AmrMesh *mesh, int depth, AmrValues values, BsSampleKind kind, int count,
                                   Stencil *stencils, double *results) {
  double cells[BS_WIDEST_STENCIL * BS_WIDEST_STENCIL * BS_WIDEST_STENCIL];
  AmrExchange exchange;
  amr_exchange_start(&exchange, mesh->levels[depth], 1);
  for (Stencil *stencil = stencils; stencil < stencils + count; stencil++) {
    if (stencil->depth != depth) continue;
    stencil->first = (int)exchange.pieces.count;
    PetscCall(amr_exchange_want(&exchange, stencil->cells));
    stencil->end = (int)exchange.pieces.count;
  }
  PetscCall(amr_exchange_commit(&exchange));
  PetscCall(amr_exchange_begin(&exchange, values));
  PetscCall(amr_exchange_end(&exchange));
  for (int p = 0; p < count; p++) {
    const AmrPatch patch = {stencils[p].cells, 1, cells};
    if (stencils[p].depth != depth) continue;
    amr_exchange_copy(&exchange, stencils[p].first, stencils[p].end, values, &patch);
    interpolate(&mesh->levels[0]->domain, kind, &stencils[p], &patch,
                results + p * (kind == BS_SAMPLE_JET ? BS_JET_SIZE : 1));
  }
  return amr_exchange_free(&exchange);
}

PetscErrorCode bs_sample(Vec field, BsSampleKind kind, int width, int64_t count, const double *points,
                         double *results) {
  const AmrMesh *mesh = amr_vec_mesh(field);
  const double *u;
  int64_t most;
  Stencil *stencils;
  PetscCallMPI(MPI_Allreduce(&count, &most, 1, MPI_INT64_T, MPI_MAX, mesh->levels[0]->domain.comm));
  PetscCall(PetscMalloc1(PetscMin(most, BATCH), &stencils));
  PetscCall(VecGetArrayRead(field, &u));
  for (int64_t first = 0; first < most; first += BATCH) {
    const int batch = (int)PetscMax(PetscMin(count - first, BATCH), 0);
    double *into = batch ? results + first * (kind == BS_SAMPLE_JET ? BS_JET_SIZE : 1) : results;
    for (int p = 0; p < batch; p++) stencils[p] = place_stencil(mesh, width, points + 3 * (first + p));
    for (int l = 0; l < mesh->count; l++)
      PetscCall(sample_level(mesh, l, (AmrValues){u + amr_mesh_local_start(mesh, l)}, kind, batch, stencils, into));
  }
  PetscCall(VecRestoreArrayRead(field, &u));
  return PetscFree(stencils);
}
