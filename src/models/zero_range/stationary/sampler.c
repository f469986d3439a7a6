#include "models/zero_range/stationary/sampler.h"

enum { BATCH = 64 };

static ZrpSeries group(const ZrpSampler *sampler, int depth, int64_t sites) {
  return sampler->groups[depth][sites - (sampler->sites >> depth)];
}

PetscErrorCode zrp_sampler_create(MPI_Comm comm, int64_t sites, ZrpSeries weights, ZrpSampler *sampler) {
  const int64_t m = series_last(weights);
  *sampler = (ZrpSampler){sites, m};
  for (int depth = SAMPLER_MOST_DEPTH - 1; depth > 0; depth--) {
    const int64_t least = sites >> depth, most = (sites + (INT64_C(1) << depth) - 1) >> depth;
    for (int64_t size = least; size <= most; size++) {
      ZrpSeries *made = &sampler->groups[depth][size - least];
      if (size > 1)
        PetscCall(zrp_series_product(comm, group(sampler, depth + 1, size / 2),
                                     group(sampler, depth + 1, size - size / 2), 0, m, made));
      else if (sites >> (depth - 1) > 0) // any deeper, no group is left to halve
        PetscCall(zrp_series_power(comm, weights, size, m, made));
    }
  }
  sampler->partition = zrp_series_product_at(group(sampler, 1, sites / 2), group(sampler, 1, sites - sites / 2), m);
  return PETSC_SUCCESS;
}

void zrp_sampler_free(ZrpSampler *sampler) {
  for (int depth = 0; depth < SAMPLER_MOST_DEPTH; depth++)
    for (int i = 0; i < 2; i++) zrp_series_free(&sampler->groups[depth][i]);
}

// How many of the particles go to the first group, by inversion. Both groups together have the weight `total`.
static int64_t divide(ZrpSeries first, ZrpSeries second, int64_t particles, ZrpWide total, double uniform) {
  const double *mantissas = second.mantissas + particles, *exponents = second.exponents + particles;
  double left = uniform * total.mantissa, greatest = 0;
  int64_t likeliest = 0;
  for (int64_t k = 0; k <= particles; k++) {
    const double term =
        first.mantissas[k] * mantissas[-k] * power_of_two(first.exponents[k] + exponents[-k] - total.exponent);
    if ((left -= term) < 0) return k;
    if (term > greatest) greatest = term, likeliest = k;
  }
  return likeliest; // what rounding left over
}

typedef struct {
  const ZrpSampler *sampler;
  RandomStream stream;
  double uniforms[BATCH];
  int used;
} Draw;

static void fill(Draw *draw, int depth, int64_t sites, int64_t particles, ZrpWide total, int32_t *occupancy) {
  if (particles == 0 || sites == 1) {
    *occupancy = (int32_t)particles;
    return;
  }
  if (draw->used == BATCH) random_uniforms(&draw->stream, BATCH, draw->uniforms), draw->used = 0;
  const int64_t half = sites / 2;
  const ZrpSeries first = group(draw->sampler, depth + 1, half), second = group(draw->sampler, depth + 1, sites - half);
  const int64_t k = divide(first, second, particles, total, draw->uniforms[draw->used++]);
  fill(draw, depth + 1, half, k, series_at(first, k), occupancy);
  fill(draw, depth + 1, sites - half, particles - k, series_at(second, particles - k), occupancy + half);
}

void zrp_sampler_draw(const ZrpSampler *sampler, RandomStream stream, int32_t *occupancy) {
  memset(occupancy, 0, sampler->sites * sizeof *occupancy);
  fill(&(Draw){sampler, stream, .used = BATCH}, 0, sampler->sites, sampler->particles, sampler->partition, occupancy);
}
