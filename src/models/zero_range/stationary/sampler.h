// Independent exact draws from the stationary law. The sites are halved again and again, and each time the particles
// are divided between the halves by their exact law.
#pragma once

#include "models/zero_range/series/series.h"
#include "numerics/random/stream.h"

enum { SAMPLER_MOST_DEPTH = 33 };

typedef struct {
  int64_t sites, particles;
  // At each depth, the weights of floor(sites / 2^depth) sites, and of one more if such a group occurs.
  ZrpSeries groups[SAMPLER_MOST_DEPTH][2];
  ZrpWide partition;
} ZrpSampler;

// Collective.
PetscErrorCode zrp_sampler_create(MPI_Comm comm, int64_t sites, ZrpSeries weights, ZrpSampler *sampler);
void zrp_sampler_free(ZrpSampler *sampler);
static inline void scoped_ZrpSampler(ZrpSampler *sampler) { zrp_sampler_free(sampler); }
void zrp_sampler_draw(const ZrpSampler *sampler, RandomStream stream, int32_t *occupancy);
