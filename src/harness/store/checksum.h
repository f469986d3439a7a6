// A checksum that is a sum over 64-bit words, so that ranks can add up their shares in any order.
#pragma once

#include "base/petsc_compat.h"

#include <stdbool.h>
#include <stdint.h>

#define CHECKSUM_ATTRIBUTE "checksum"

// The share of `count` words that stand at `first` and after. Changing any one word changes the sum.
uint64_t checksum_of_words(const void *words, int64_t first, int64_t count);

// Whether an HDF5 file opens and each dataset matches its checksum attribute. Collective, as is the next.
PetscErrorCode checksum_verify_datasets(MPI_Comm comm, const char *path, bool *intact);
// The checksum of a file's bytes from `offset` on, and of their number.
PetscErrorCode checksum_of_file(MPI_Comm comm, const char *path, int64_t offset, uint64_t *checksum, bool *readable);
