// The law of the largest cluster in one band of sizes.
//
// Let L be the weights up to the band's low end, and D(k) those above that and up to k. The configurations with no site
// above k weigh the sum over j of C(n, j) D(k)^j L^(n - j), at degree m. Only the powers of D change with k, and their
// growth from k - 1 to k weighs the configurations whose largest cluster is k.
#include "models/zero_range/stationary/law.h"

// The band is cut into pieces that do not depend on the ranks, so the rounding does not either.
enum { MOST_PIECES = 16, LEAST_PIECE = 64 };

typedef struct {
  ZrpLaw *law;
  int64_t low, high;
  int most;                               // of the sites in the band
  ZrpSeries rest[LAW_MOST_IN_BAND + 1];   // L^(n - j)
  ZrpWide factors[LAW_MOST_IN_BAND + 1];  // C(n, j) / Z
  ZrpSeries powers[LAW_MOST_IN_BAND + 1]; // D(k)^j, with room to grow to the band's high end
} Band;

static void scoped_Band(Band *band) {
  for (int j = 0; j <= LAW_MOST_IN_BAND; j++) zrp_series_free(&band->rest[j]), zrp_series_free(&band->powers[j]);
}

static PetscErrorCode find_rest(Band *band) {
  const ZrpLaw *law = band->law;
  const ZrpSeries lower = zrp_series_part(law->weights, 0, band->low);
  const int64_t m = law->particles;
  PetscCall(zrp_series_power(law->comm, lower, law->sites - band->most, m, &band->rest[band->most]));
  for (int j = band->most - 1; j >= 0; j--)
    PetscCall(zrp_series_product(law->comm, lower, band->rest[j + 1], m - j * band->high, m, &band->rest[j]));
  for (int j = 0; j <= band->most; j++) band->factors[j] = wide_over(wide_binomial(law->sites, j), law->partition);
  return PETSC_SUCCESS;
}

static double probability(const Band *band, int j, ZrpSeries in_band) {
  return wide_value(wide_times(band->factors[j], zrp_series_product_at(in_band, band->rest[j], band->law->particles)));
}

static PetscErrorCode set_powers(Band *band, MPI_Comm comm, int64_t size) {
  const ZrpLaw *law = band->law;
  const ZrpSeries weights = zrp_series_part(law->weights, band->low + 1, size);
  for (int j = 1; j <= band->most; j++) {
    SCOPED(ZrpSeries) power = {0};
    PetscCall(zrp_series_product(comm, weights, zrp_series_part(band->powers[j - 1], 0, (j - 1) * size), 0,
                                 law->particles, &power));
    zrp_series_clear(band->powers[j]);
    zrp_series_add(band->powers[j], WIDE_ONE, 0, power);
  }
  return PETSC_SUCCESS;
}

// Makes the powers, and drops the numbers of sites that are too unlikely to count.
static PetscErrorCode create_powers(Band *band) {
  const ZrpLaw *law = band->law;
  for (int j = 0; j <= band->most; j++)
    PetscCall(zrp_series_create(j * (band->low + 1), PetscMin(j * band->high, law->particles), &band->powers[j]));
  series_set(band->powers[0], 0, WIDE_ONE);
  PetscCall(set_powers(band, law->comm, band->high));
  for (double dropped = 0; band->most > 0; band->most--) {
    dropped += probability(band, band->most, band->powers[band->most]);
    if (dropped >= law->tolerance) break;
  }
  return PETSC_SUCCESS;
}

// Takes the powers from size - 1 to `size`, and returns the probability that it is the largest.
static double admit_size(Band *band, int64_t size, ZrpSeries scratch) {
  const ZrpWide weight = series_at(band->law->weights, size);
  double total = 0;
  for (int j = band->most; j > 0; j--) {
    const ZrpSeries growth = zrp_series_part(scratch, size + (j - 1) * (band->low + 1), j * size);
    ZrpWide factor = WIDE_ONE;
    zrp_series_clear(growth);
    for (int i = 1; i <= j && i * size + (j - i) * (band->low + 1) <= series_last(growth); i++) {
      factor = wide_times(wide_times(factor, weight), wide_of((j - i + 1.0) / i));
      zrp_series_add(growth, factor, i * size, zrp_series_part(band->powers[j - i], 0, (j - i) * (size - 1)));
    }
    total += probability(band, j, growth);
    zrp_series_add(band->powers[j], WIDE_ONE, 0, growth);
    zrp_series_normalise(zrp_series_part(band->powers[j], growth.first, series_last(growth)));
  }
  return total;
}

static PetscErrorCode sweep(Band *band) {
  ZrpLaw *law = band->law;
  const int64_t width = band->high - band->low, pieces = PetscMin(MOST_PIECES, 1 + width / LEAST_PIECE);
  int rank, ranks;
  SCOPED(ZrpSeries) scratch = {0};
  PetscCallMPI(MPI_Comm_rank(law->comm, &rank));
  PetscCallMPI(MPI_Comm_size(law->comm, &ranks));
  PetscCall(zrp_series_create(0, law->particles, &scratch));
  for (int64_t piece = 0; piece < pieces; piece++) {
    const int64_t turn = piece % (2 * ranks); // there and back, as the cost varies along the band
    if (turn != rank && turn != 2 * ranks - 1 - rank) continue;
    const int64_t begin = band->low + width * piece / pieces, end = band->low + width * (piece + 1) / pieces;
    PetscCall(set_powers(band, PETSC_COMM_SELF, begin));
    for (int64_t size = begin + 1; size <= end; size++) law->largest[size] = admit_size(band, size, scratch);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, law->largest + band->low + 1, (int)width, MPI_DOUBLE, MPI_SUM, law->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode zrp_law_band(ZrpLaw *law, int64_t low, int64_t high, double *below) {
  const int64_t room = PetscMin(law->sites, law->particles / (low + 1));
  SCOPED(Band) band = {law, low, high, (int)PetscMin(room, LAW_MOST_IN_BAND)};
  PetscCall(find_rest(&band));
  PetscCall(create_powers(&band));
  *below = probability(&band, 0, band.powers[0]);
  return sweep(&band);
}

// The weights of some sites: `without` a site of the size in question, and `with` one or more. None has a larger one.
typedef struct {
  ZrpSeries without, with;
} Split;

static void scoped_Split(Split *split) { zrp_series_free(&split->without), zrp_series_free(&split->with); }

static PetscErrorCode add_both(ZrpSeries a, ZrpSeries b, ZrpSeries *sum) {
  const int64_t last = PetscMax(a.count ? series_last(a) : -1, b.count ? series_last(b) : -1);
  PetscCall(zrp_series_create(PetscMin(a.count ? a.first : last + 1, b.count ? b.first : last + 1), last, sum));
  zrp_series_add(*sum, WIDE_ONE, 0, a);
  zrp_series_add(*sum, WIDE_ONE, 0, b);
  zrp_series_normalise(*sum);
  return PETSC_SUCCESS;
}

// Joins more sites to those of `split`: the size is among the new ones, or else among the old.
static PetscErrorCode join(const ZrpLaw *law, Split more, Split *split) {
  SCOPED(ZrpSeries) any = {0};
  SCOPED(ZrpSeries) among_new = {0};
  SCOPED(ZrpSeries) among_old = {0};
  PetscCall(add_both(split->without, split->with, &any));
  PetscCall(zrp_series_product(law->comm, more.with, any, 0, law->particles, &among_new));
  PetscCall(zrp_series_product(law->comm, more.without, split->with, 0, law->particles, &among_old));
  PetscCall(zrp_series_multiply(law->comm, more.without, law->particles, &split->without));
  zrp_series_free(&split->with);
  return add_both(among_new, among_old, &split->with);
}

PetscErrorCode zrp_law_single_size(ZrpLaw *law, int64_t size, double *below) {
  const Split site = {zrp_series_part(law->weights, 0, size - 1), zrp_series_part(law->weights, size, size)};
  SCOPED(Split) all = {0};
  PetscCall(zrp_series_create(0, 0, &all.without));
  series_set(all.without, 0, WIDE_ONE);
  for (int bit = 62; bit >= 0; bit--) {
    if (law->sites >> bit > 1) PetscCall(join(law, all, &all));
    if (law->sites >> bit & 1) PetscCall(join(law, site, &all));
  }
  law->largest[size] = wide_value(wide_over(series_at(all.with, law->particles), law->partition));
  *below = wide_value(wide_over(series_at(all.without, law->particles), law->partition));
  return PETSC_SUCCESS;
}
