// Moves the entries of a distributed array to any places on any ranks, in batches that bound the memory.
#pragma once

#include "numerics/spectral/arrays.h"

typedef struct {
  int rank; // or -1 to drop the entry
  int64_t entry;
} Place;

typedef struct {
  MPI_Comm comm;
  const void *from, *to; // the two layouts, for `place`
  Place (*place)(const void *from, const void *to, int64_t entry);
  const Complex *source;
  int64_t count; // of this rank's source
  Complex *target;
  bool adds;
} Route;

PetscErrorCode spectral_route_follow(const Route *route);
