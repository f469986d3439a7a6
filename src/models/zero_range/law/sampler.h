// Independent exact draws from the stationary law. The sites are halved again and again, and each time the particles
// are divided between the halves by their exact law.
#pragma once

#include "models/zero_range/law/series.h"
#include "numerics/random/stream.h"

enum { SAMPLER_MOST_DEPTH = 33 };

typedef struct {
  int64_t sites, particles;
  // At each depth, the weights of floor(sites / 2^depth) sites, and of one more if such a group occurs.
  Series groups[SAMPLER_MOST_DEPTH][2];
  Wide partition;
} Sampler;

// Collective.
PetscErrorCode sampler_create(MPI_Comm comm, int64_t sites, Series weights, Sampler *sampler);
void sampler_free(Sampler *sampler);
void sampler_draw(const Sampler *sampler, RandomStream stream, int32_t *occupancy);
