// The exact stationary law of the size at one site, and of the largest cluster.
#pragma once

#include "models/zero_range/series/series.h"

// A band of sizes is expanded in the number of sites that lie in it, up to this many.
enum { LAW_MOST_IN_BAND = 32 };

typedef struct {
  MPI_Comm comm;
  int64_t sites, particles;
  ZrpSeries weights; // of the degrees 0 to `particles`; not owned
  double tolerance;  // the probability that each cut may neglect

  // What zrp_law_step has found so far. Zeroed, nothing.
  ZrpWide partition, hop_rate;
  double *site, *largest; // the probability of each size, at one site and as the largest
  int64_t steps, unknown; // `largest` is still to be found for the sizes below `unknown`

  ZrpSeries others; // the weights of all sites but LAW_MOST_IN_BAND + 1, made when first needed
} ZrpLaw;

// The weights, from the rates g(1) to g(particles).
PetscErrorCode zrp_law_weights(ZrpSeries rates, ZrpSeries *weights);

PetscErrorCode zrp_law_create(MPI_Comm comm, int64_t sites, ZrpSeries weights, double tolerance, ZrpLaw *law);
void zrp_law_free(ZrpLaw *law);
static inline void scoped_ZrpLaw(ZrpLaw *law) { zrp_law_free(law); }
// Collective. The first step finds all but the law of the largest cluster, and each later one a band of that.
PetscErrorCode zrp_law_step(ZrpLaw *law);
static inline bool zrp_law_is_complete(const ZrpLaw *law) { return law->steps > 0 && law->unknown == 0; }
double zrp_law_mean_largest(const ZrpLaw *law);

// For zrp_law_step. Each sets `largest` for the sizes above `low` and up to `high`, and gives the probability that no
// site has more than `low`. The first neglects more than LAW_MOST_IN_BAND sites in the band; the second takes any
// number.
PetscErrorCode zrp_law_band(ZrpLaw *law, int64_t low, int64_t high, double *below);
PetscErrorCode zrp_law_single_size(ZrpLaw *law, int64_t size, double *below);
