#include "numerics/spectral/route.h"

enum { BATCH = 1 << 14 }; // entries that a rank sends at once

typedef struct {
  Complex value;
  int64_t entry;
} Parcel;

// Sorts a batch of entries by the rank that they go to.
static void pack(const Route *route, int size, int64_t first, Place *places, Parcel *parcels, int *counts,
                 int *starts) {
  const int64_t count = PetscMin(BATCH, route->count - first);
  memset(counts, 0, size * sizeof *counts);
  for (int64_t i = 0; i < count; i++) {
    places[i] = route->place(route->from, route->to, first + i);
    if (places[i].rank >= 0) counts[places[i].rank]++;
  }
  for (int rank = 0, end = 0; rank < size; rank++) starts[rank] = end += counts[rank];
  for (int64_t i = 0; i < count; i++)
    if (places[i].rank >= 0) parcels[--starts[places[i].rank]] = (Parcel){route->source[first + i], places[i].entry};
}

static PetscErrorCode deliver(const Route *route, int size, MPI_Datatype type, const Parcel *sent, const int *counts,
                              const int *starts) {
  int *arriving, *arrival_starts, total = 0;
  Parcel *arrived;
  PetscCall(PetscMalloc2(size, &arriving, size, &arrival_starts));
  PetscCallMPI(MPI_Alltoall(counts, 1, MPI_INT, arriving, 1, MPI_INT, route->comm));
  for (int rank = 0; rank < size; total += arriving[rank++]) arrival_starts[rank] = total;
  PetscCall(PetscMalloc1(total + 1, &arrived));
  PetscCallMPI(MPI_Alltoallv(sent, counts, starts, type, arrived, arriving, arrival_starts, type, route->comm));
  for (int i = 0; i < total; i++) {
    Complex *target = route->target + arrived[i].entry;
    *target = route->adds ? *target + arrived[i].value : arrived[i].value;
  }
  PetscCall(PetscFree(arrived));
  return PetscFree2(arriving, arrival_starts);
}

PetscErrorCode spectral_route_follow(const Route *route) {
  int64_t longest = route->count;
  int size, *counts, *starts;
  Place *places;
  Parcel *parcels;
  MPI_Datatype type;
  PetscCallMPI(MPI_Comm_size(route->comm, &size));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &longest, 1, MPI_INT64_T, MPI_MAX, route->comm));
  PetscCallMPI(MPI_Type_contiguous(sizeof(Parcel), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(PetscMalloc4(BATCH, &places, BATCH, &parcels, size, &counts, size, &starts));
  for (int64_t first = 0; first < longest; first += BATCH) {
    pack(route, size, first, places, parcels, counts, starts);
    PetscCall(deliver(route, size, type, parcels, counts, starts));
  }
  PetscCall(PetscFree4(places, parcels, counts, starts));
  PetscCallMPI(MPI_Type_free(&type));
  return PETSC_SUCCESS;
}
