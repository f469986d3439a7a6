// Runs a cmocka group on every rank.
#pragma once

#include "base/petsc_compat.h"
#include "testing.h"

#include <stdlib.h>

#define ok(call) assert_int_equal(call, PETSC_SUCCESS)

static inline int run_on_all_ranks(int argc, char **argv, int (*tests)(void)) {
  int size;
  if (PetscInitialize(&argc, &argv, NULL, NULL)) return 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  if (size > 1) setenv("CMOCKA_TEST_ABORT", "1", 1); // or the other ranks would wait for the one that failed
  const int failures = tests();
  return PetscFinalize() || failures;
}
