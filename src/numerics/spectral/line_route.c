// Moves a line's entries to other places on other ranks: into natural order, out of it, or onto another line.
#include "numerics/spectral/line_private.h"

#include <string.h>

enum { BATCH = 1 << 14 }; // entries that a rank sends at once, which bounds the memory

typedef struct {
  int rank; // or -1 to drop the entry
  int64_t entry;
} Place;

typedef struct {
  Complex value;
  int64_t entry;
} Parcel;

typedef struct {
  const SpectralLine *from, *to;
  Place (*place)(const SpectralLine *from, const SpectralLine *to, int64_t entry);
  const Complex *source;
  int64_t count;
  Complex *target;
  bool adds;
} Route;

static Place natural_place(const SpectralLine *line, int64_t index) {
  if (line->size == 1) return (Place){0, index};
  const int rank = part_owner(line->shape.points, line->size, index);
  return (Place){rank, index - part_start(line->shape.points, line->size, rank)};
}

static Place mode_place(const SpectralLine *line, int64_t k) {
  const int64_t points = line->shape.points, wrapped = (k % points + points) % points, row = wrapped % line->rows;
  const int rank = part_owner(line->rows, line->shape.ranks, row);
  return (Place){rank, (row - part_start(line->rows, line->shape.ranks, rank)) * line->columns + wrapped / line->rows};
}

static Place place_sorted_sample(const SpectralLine *from, const SpectralLine *to, int64_t entry) {
  const int64_t j = spectral_line_sample(from, entry);
  return j < 0 ? (Place){-1, 0} : natural_place(to, j);
}

static Place place_sorted_mode(const SpectralLine *from, const SpectralLine *to, int64_t entry) {
  return natural_place(to, spectral_line_mode(from, entry) + from->shape.points / 2);
}

static Place place_unsorted_mode(const SpectralLine *from, const SpectralLine *to, int64_t entry) {
  return mode_place(to, from->shape.first + entry - from->shape.points / 2);
}

static Place place_resampled_mode(const SpectralLine *from, const SpectralLine *to, int64_t entry) {
  return mode_place(to, spectral_line_mode(from, entry));
}

// Sorts a batch of entries by the rank that they go to.
static void pack(const Route *route, int64_t first, Place *places, Parcel *parcels, int *counts, int *starts) {
  const int size = route->from->size;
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

static PetscErrorCode deliver(const Route *route, MPI_Datatype type, const Parcel *sent, const int *counts,
                              const int *starts) {
  const int size = route->from->size;
  int *arriving, *arrival_starts, total = 0;
  Parcel *arrived;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(size, &arriving, size, &arrival_starts));
  PetscCallMPI(MPI_Alltoall(counts, 1, MPI_INT, arriving, 1, MPI_INT, route->from->comm));
  for (int rank = 0; rank < size; total += arriving[rank++]) arrival_starts[rank] = total;
  PetscCall(PetscMalloc1(total + 1, &arrived));
  PetscCallMPI(MPI_Alltoallv(sent, counts, starts, type, arrived, arriving, arrival_starts, type, route->from->comm));
  for (int i = 0; i < total; i++) {
    Complex *target = route->target + arrived[i].entry;
    *target = route->adds ? *target + arrived[i].value : arrived[i].value;
  }
  PetscCall(PetscFree(arrived));
  PetscCall(PetscFree2(arriving, arrival_starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode follow(const Route *route) {
  int64_t longest = route->count;
  int *counts, *starts;
  Place *places;
  Parcel *parcels;
  MPI_Datatype type;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &longest, 1, MPI_INT64_T, MPI_MAX, route->from->comm));
  PetscCallMPI(MPI_Type_contiguous(sizeof(Parcel), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(PetscMalloc4(BATCH, &places, BATCH, &parcels, route->from->size, &counts, route->from->size, &starts));
  for (int64_t first = 0; first < longest; first += BATCH) {
    pack(route, first, places, parcels, counts, starts);
    PetscCall(deliver(route, type, parcels, counts, starts));
  }
  PetscCall(PetscFree4(places, parcels, counts, starts));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode spectral_line_sort_field(const SpectralLine *line, const Complex *field, Complex *natural) {
  return follow(&(Route){line, line, place_sorted_sample, field, line->shape.tiles * line->shape.tile_size, natural});
}

PetscErrorCode spectral_line_sort_spectrum(const SpectralLine *line, const Complex *spectrum, Complex *natural) {
  return follow(&(Route){line, line, place_sorted_mode, spectrum, line->shape.modes, natural});
}

PetscErrorCode spectral_line_unsort_spectrum(const SpectralLine *line, const Complex *natural, Complex *spectrum) {
  return follow(&(Route){line, line, place_unsorted_mode, natural, line->shape.count, spectrum});
}

// On fewer points, the modes that share their samples add up.
PetscErrorCode spectral_line_resample(const SpectralLine *from, const Complex *spectrum, const SpectralLine *to,
                                      Complex *resampled) {
  for (int64_t i = 0; i < to->shape.modes; i++) resampled[i] = 0;
  return follow(&(Route){from, to, place_resampled_mode, spectrum, from->shape.modes, resampled, .adds = true});
}
