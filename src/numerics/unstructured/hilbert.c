// Orders cells along a Hilbert curve, so that any run of them is a compact piece of the mesh.
#include "numerics/unstructured/part.h"

typedef struct {
  uint64_t key;
  PetscInt cell;
} Place;

// J. Skilling, "Programming the Hilbert curve", AIP Conference Proceedings 707 (2004).
// NOLINTBEGIN(clang-analyzer-core.*): a mesh has 2 or 3 dimensions, and an axis at most 32 bits
static uint64_t hilbert_key(int dimension, int bits, uint32_t x[3]) {
  for (int bit = bits - 1; bit > 0; bit--) {
    const uint32_t lower_bits = (1u << bit) - 1;
    for (int d = 0; d < dimension; d++) {
      const bool reflect = x[d] >> bit & 1;
      const uint32_t exchanged = reflect ? 0 : (x[0] ^ x[d]) & lower_bits;
      x[0] ^= reflect ? lower_bits : exchanged;
      x[d] ^= exchanged;
    }
  }
  uint64_t key = 0;
  for (int bit = bits - 1; bit >= 0; bit--)
    for (int d = 0; d < dimension; d++) key = key << 1 | ((x[d] >> bit ^ key) & 1); // decodes a Gray code
  return key;
}
// NOLINTEND(clang-analyzer-core.*)

static int by_key(const void *a, const void *b) {
  const Place *x = a, *y = b;
  return x->key != y->key ? (x->key < y->key ? -1 : 1) : (x->cell > y->cell) - (x->cell < y->cell);
}

PetscErrorCode plex_part_order(PlexPart *part) {
  const int bits = 60 / part->dimension;
  double lower[3], upper[3], size = 0;
  plex_part_bounds(part, lower, upper);
  for (int d = 0; d < 3; d++) size = fmax(size, upper[d] - lower[d]);
  Place *places;
  PetscCall(PetscMalloc1(part->cells, &places));
  for (PetscInt c = 0; c < part->cells; c++) {
    const int corners = plex_shape_of(part->dimension, part->corners[c])->corners;
    uint32_t x[3];
    for (int d = 0; d < 3; d++) {
      double sum = 0;
      for (int k = 0; k < corners; k++) sum += (part->points[part->corners[c][k]][d] - lower[d]) / size;
      x[d] = (uint32_t)(sum / corners * ((1u << bits) - 1));
    }
    places[c] = (Place){hilbert_key(part->dimension, bits, x), c};
  }
  if (part->cells > 0) qsort(places, part->cells, sizeof *places, by_key);
  PlexPart sorted = {part->dimension, part->curved, part->cells, part->vertices};
  PetscCall(plex_part_allocate(&sorted));
  PetscCall(PetscArraycpy(sorted.points, part->points, part->vertices));
  for (PetscInt c = 0; c < part->cells; c++) {
    plex_part_copy_cell(part, places[c].cell, &sorted, c);
    sorted.numbers[c] = c;
  }
  plex_part_free(part);
  *part = sorted;
  return PetscFree(places);
}
