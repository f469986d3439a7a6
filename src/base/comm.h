// A rank's place in a communicator. MPI answers these locally, and they cannot fail on a valid one.
#pragma once

#include "base/petsc_compat.h"

#include <stdint.h>

static inline int comm_rank(MPI_Comm comm) {
  int rank;
  return MPI_Comm_rank(comm, &rank) == MPI_SUCCESS ? rank : 0;
}

static inline int comm_size(MPI_Comm comm) {
  int size;
  return MPI_Comm_size(comm, &size) == MPI_SUCCESS ? size : 1;
}

// This rank's part of `total` items that are shared out evenly, in order.
typedef struct {
  int64_t first, end;
} CommShare;

static inline CommShare comm_share(MPI_Comm comm, int64_t total) {
  return (CommShare){total * comm_rank(comm) / comm_size(comm), total * (comm_rank(comm) + 1) / comm_size(comm)};
}
