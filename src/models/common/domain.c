#include "models/common/domain.h"

#include "base/petsc_compat.h"
#include "base/text.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const char *const side_names[] = {"left", "right", "bottom", "top", "back", "front"};

static int read_dimensions(FoveaInput *input, int most, const char *instead) {
  const int count = fovea_input_count(input, "domain.lower"), upper_count = fovea_input_count(input, "domain.upper");
  const bool fits = count >= 1 && count <= most;
  if (!fovea_input_has(input, "domain.lower"))
    fovea_input_error(input, "domain.lower", "is missing; give the low corner of a box%s", instead);
  else if (!fits)
    fovea_input_error(input, "domain.lower", "has %d coordinates; give %s", count,
                      most == 1 ? "one number, as the domain is an interval" : "1, 2 or 3, one for each axis");
  if (!fovea_input_has(input, "domain.upper"))
    fovea_input_error(input, "domain.upper", "is missing; give the high corner of a box%s", instead);
  else if (fits && upper_count != count)
    fovea_input_error(input, "domain.upper", "has %d coordinate%s; give %d, as domain.lower has", upper_count,
                      upper_count == 1 ? "" : "s", count);
  return fits ? count : 0;
}

bool domain_read(FoveaInput *input, int most_dimensions, const char *instead, Domain *domain) {
  *domain = (Domain){read_dimensions(input, most_dimensions, instead), {0, 0, 0}, {1, 1, 1}};
  bool good = domain->dimensions > 0 && fovea_input_count(input, "domain.upper") == domain->dimensions;
  for (int d = 0; d < domain->dimensions; d++) {
    const double lower = domain->lower[d] = fovea_input_real(input, "domain.lower.%d", d);
    const double upper = domain->upper[d] = fovea_input_real(input, "domain.upper.%d", d);
    if (upper <= lower)
      fovea_input_error(input, "domain.upper", "is %g along %c; it must be above domain.lower, which is %g", upper,
                        'x' + d, lower);
    good = good && upper > lower;
  }
  return good;
}

bool domain_read_counts(FoveaInput *input, const char *key, int dimensions, int64_t counts[3]) {
  const int given = fovea_input_count(input, "%s", key);
  bool good = dimensions > 0 && (given == 1 || given == dimensions);
  if (!good && dimensions > 0 && fovea_input_has(input, "%s", key))
    fovea_input_error(input, key, "has %d numbers; give %s", given,
                      dimensions == 1 ? "one" : phrase("one for all axes, or %d, one for each", dimensions).chars);
  for (int d = 0; good && d < dimensions; d++) {
    counts[d] = fovea_input_integer(input, "%s.%d", key, given == 1 ? 0 : d);
    good = counts[d] > 0;
  }
  return good;
}

const char *domain_side_name(int side) { return side_names[side]; }

int domain_find_side(FoveaInput *input, int dimensions, const char *name, const char *advice) {
  for (int side = 0; side < 2 * dimensions; side++)
    if (strcmp(name, side_names[side]) == 0) return side;
  fovea_input_error(input, phrase("domain.boundary.%s", name).chars,
                    "is not a side of a %d-D domain; use left, right%s%s%s", dimensions,
                    dimensions > 1 ? ", bottom, top" : "", dimensions > 2 ? ", back, front" : "", advice);
  return -1;
}

void domain_check_periodic(FoveaInput *input, int dimensions, const bool *periodic) {
  for (int side = 0; side < 2 * dimensions; side++)
    if (periodic[side] && !periodic[side ^ 1])
      fovea_input_error(input, phrase("domain.boundary.%s", side_names[side]).chars,
                        "is periodic, but %s is not; make both periodic, or neither", side_names[side ^ 1]);
}

// A point that only rounding has put outside, as 0.1 + 0.2 is beyond 0.3, is moved onto the side.
static void place_inside(FoveaInput *input, const char *key, const Domain *domain, int axis, double *x) {
  const double lower = domain->lower[axis], upper = domain->upper[axis];
  const double rounding = 16 * DBL_EPSILON * fmax(fabs(lower), fabs(upper));
  if (*x < lower - rounding || *x > upper + rounding)
    fovea_input_error(input, key, "has %c = %.15g, outside the domain; keep it between %g and %g", 'x' + axis, *x,
                      lower, upper);
  else if (*x < lower || *x > upper)
    *x = *x < lower ? lower : upper;
}

int domain_read_probes(FoveaInput *input, int dimensions, const Domain *domain, int most, double (*probes)[3]) {
  const int given = fovea_input_count(input, "probes"), count = PetscMin(given, most);
  if (given > most)
    fovea_input_error(input, "probes", "has %d points; give at most %d, or use 'fovea export --points'", given, most);
  for (int p = 0; p < count; p++) {
    const Phrase key = phrase("probes.%d", p);
    const int length = fovea_input_count(input, "%s", key.chars);
    if (dimensions > 0 && length != dimensions)
      fovea_input_error(input, key.chars, "is not a point in %d-D; write the probes as %s", dimensions,
                        (const char *[]){"[x, ...]", "[[x, y], ...]", "[[x, y, z], ...]"}[dimensions - 1]);
    for (int d = 0; d < 3; d++) {
      probes[p][d] = d < length ? fovea_input_real(input, "%s.%d", key.chars, d) : 0;
      if (domain && d < PetscMin(length, dimensions)) place_inside(input, key.chars, domain, d, &probes[p][d]);
    }
  }
  return count;
}

void domain_check_indices(FoveaInput *input, const char *key, double reals) {
  if (reals > (double)PETSC_MAX_INT)
    fovea_input_error(
        input, key, "needs a vector of %.3g numbers, and this PETSc indexes at most %.3g; use a coarser resolution%s",
        reals, (double)PETSC_MAX_INT, sizeof(PetscInt) < 8 ? ", or build Fovea on a PETSc with 64-bit indices" : "");
}
