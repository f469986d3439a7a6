// The stationary law: a configuration has the product of its sites' weights, w(k) = 1 / (g(1) ... g(k)), over Z.
#pragma once

#include "models/zero_range/law/series.h"

// A band of sizes is expanded in the number of sites that lie in it, up to this many.
enum { LAW_MOST_IN_BAND = 32 };

typedef struct {
  MPI_Comm comm;
  int64_t sites, particles;
  Series weights;   // of the degrees 0 to `particles`; not owned
  double tolerance; // the probability that each cut may neglect

  // What law_step has found so far. Zeroed, nothing.
  Wide partition, hop_rate;
  double *site, *largest; // the probability of each size, at one site and as the largest
  int64_t steps, unknown; // `largest` is still to be found for the sizes below `unknown`

  Series others; // the weights of all sites but LAW_MOST_IN_BAND + 1, made when first needed
} Law;

// The weights, from the rates g(1) to g(particles).
PetscErrorCode law_weights(Series rates, Series *weights);

PetscErrorCode law_create(MPI_Comm comm, int64_t sites, Series weights, double tolerance, Law *law);
void law_free(Law *law);
// Collective. The first step finds all but the law of the largest cluster, and each later one a band of that.
PetscErrorCode law_step(Law *law);
static inline bool law_is_complete(const Law *law) { return law->steps > 0 && law->unknown == 0; }
double law_mean_largest(const Law *law);

// For law_step. Each sets `largest` for the sizes above `low` and up to `high`, and gives the probability that no site
// has more than `low`. The first neglects more than LAW_MOST_IN_BAND sites in the band; the second takes any number.
PetscErrorCode law_band(Law *law, int64_t low, int64_t high, double *below);
PetscErrorCode law_single_size(Law *law, int64_t size, double *below);
