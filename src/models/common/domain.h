// The box, its sides and the probes, as every app reads them. Each function records its errors in the input.
#pragma once

#include "harness/input/input.h"

// Beyond its dimensions, an axis runs from 0 to 1.
typedef struct {
  int dimensions;
  double lower[3], upper[3];
} Domain;

// Reads domain.lower and domain.upper, and returns whether they make a box. Even if not, `dimensions` is set when
// domain.lower has a fit length, so that other keys can be checked; otherwise it is 0. `instead` ends the advice for a
// missing corner, as in ", or a Gmsh file as mesh.file", or is "".
bool domain_read(FoveaInput *input, int most_dimensions, const char *instead, Domain *domain);

// Reads a list of whole numbers that has one for each axis, or one for all. Returns whether it is given and good.
bool domain_read_counts(FoveaInput *input, const char *key, int dimensions, int64_t counts[3]);

// Side 2 d is the low end of axis d, and side 2 d + 1 the high end: left, right, bottom, top, back, front.
const char *domain_side_name(int side);
// The side of a name under domain.boundary, or -1 after an error. `advice` ends that error, or is "".
int domain_find_side(FoveaInput *input, int dimensions, const char *name, const char *advice);
// `periodic` has an entry for each side.
void domain_check_periodic(FoveaInput *input, int dimensions, const bool *periodic);

// Reads at most `most` points under `probes`, and returns how many. They must lie in `domain`, unless that is NULL, as
// for a mesh from a file. With 0 dimensions their lengths are not checked either.
int domain_read_probes(FoveaInput *input, int dimensions, const Domain *domain, int most, double (*probes)[3]);

// Records an error at `key` if the resolution that it sets needs a vector of more reals than this PETSc can index.
void domain_check_indices(FoveaInput *input, const char *key, double reals);
