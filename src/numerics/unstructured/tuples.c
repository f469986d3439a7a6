#include "numerics/unstructured/tuples.h"

enum { LONGEST_INSERTION = 128 };

typedef struct {
  const PetscInt *tuples;
  int width;
} Table;

// Two tuples that start alike.
static inline int compare(Table table, PetscInt a, PetscInt b) {
  const PetscInt *x = table.tuples + (size_t)a * table.width, *y = table.tuples + (size_t)b * table.width;
  for (int k = 1; k < table.width; k++)
    if (x[k] != y[k]) return x[k] < y[k] ? -1 : 1;
  return 0;
}

static int compare_items(const void *a, const void *b, void *table) {
  return compare(*(Table *)table, *(const PetscInt *)a, *(const PetscInt *)b);
}

static PetscErrorCode sort_bucket(Table table, PetscInt count, PetscInt *items) {
  if (count > LONGEST_INSERTION) return PetscTimSort(count, items, sizeof *items, compare_items, &table);
  for (PetscInt i = 1; i < count; i++) {
    const PetscInt item = items[i];
    PetscInt j = i;
    for (; j > 0 && compare(table, items[j - 1], item) > 0; j--) items[j] = items[j - 1];
    items[j] = item;
  }
  return PETSC_SUCCESS;
}

static void sort_tuple(int width, PetscInt *tuple) {
  for (int i = 1; i < width && tuple[0] >= 0 && tuple[i] >= 0; i++) {
    const PetscInt vertex = tuple[i];
    int j = i;
    for (; j > 0 && tuple[j - 1] > vertex; j--) tuple[j] = tuple[j - 1];
    tuple[j] = vertex;
  }
}

PetscErrorCode plex_fill_buckets(PetscInt buckets, PetscInt count, const PetscInt *keys, PetscInt **starts,
                                 PetscInt **items) {
  PetscCall(PetscCalloc1(buckets + 2, starts));
  PetscInt *next = *starts + 1; // the free place in each bucket, which ends as the start of the following one
  for (PetscInt i = 0; i < count; i++)
    if (keys[i] >= 0) next[keys[i] + 1]++;
  for (PetscInt b = 0; b < buckets; b++) next[b + 1] += next[b];
  PetscCall(PetscMalloc1(next[buckets], items));
  for (PetscInt i = 0; i < count; i++)
    if (keys[i] >= 0) (*items)[next[keys[i]]++] = i;
  return PETSC_SUCCESS;
}

PetscErrorCode plex_number_tuples(PetscInt vertices, PetscInt count, int width, PetscInt *tuples, PetscInt *numbers,
                                  PetscInt *distinct) {
  const Table table = {tuples, width};
  SCOPED_MEMORY PetscInt *starts = NULL; // of the buckets, one for each first vertex
  SCOPED_MEMORY PetscInt *items = NULL;
  for (PetscInt i = 0; i < count; i++) {
    sort_tuple(width, tuples + (size_t)i * width);
    numbers[i] = tuples[(size_t)i * width];
  }
  PetscCall(plex_fill_buckets(vertices, count, numbers, &starts, &items));
  *distinct = 0;
  for (PetscInt v = 0; v < vertices; v++) {
    PetscCall(sort_bucket(table, starts[v + 1] - starts[v], items + starts[v]));
    for (PetscInt i = starts[v]; i < starts[v + 1]; i++) {
      *distinct += i == starts[v] || compare(table, items[i - 1], items[i]) != 0;
      numbers[items[i]] = *distinct - 1;
    }
  }
  return PETSC_SUCCESS;
}

void plex_side_vertices(int dimension, const PetscInt corners[PLEX_MAX_CORNERS], int side, PetscInt *vertices) {
  const PlexShape *shape = plex_shape_of(dimension, corners);
  for (int k = 0; k < dimension; k++) vertices[k] = side < shape->corners ? corners[shape->side[side][k]] : -1;
}

void plex_middle_ends(const PlexShape *shape, const PetscInt corners[PLEX_MAX_CORNERS], int node, PetscInt ends[2]) {
  int a = shape->between[node][0], b = shape->between[node][1];
  if (shape->kind == PLEX_QUADRILATERAL && node == 8 &&
      PetscMin(corners[1], corners[3]) < PetscMin(corners[0], corners[2])) {
    a = 1;
    b = 3;
  }
  ends[0] = PetscMin(corners[a], corners[b]);
  ends[1] = PetscMax(corners[a], corners[b]);
}

PetscErrorCode plex_number_middles(int dimension, PetscInt cells, PetscInt (*corners)[PLEX_MAX_CORNERS],
                                   PetscInt vertices, PetscInt (**middles)[PLEX_MAX_MIDDLES], PetscInt *distinct) {
  SCOPED_MEMORY PetscInt(*ends)[PLEX_MAX_MIDDLES][2] = NULL;
  PetscCall(PetscMalloc1(cells, &ends));
  PetscCall(PetscMalloc1(cells, middles));
  for (PetscInt c = 0; c < cells; c++) {
    const PlexShape *shape = plex_shape_of(dimension, corners[c]);
    for (int m = 0; m < PLEX_MAX_MIDDLES; m++) {
      ends[c][m][0] = -1;
      if (shape->corners + m < shape->nodes[2]) plex_middle_ends(shape, corners[c], shape->corners + m, ends[c][m]);
    }
  }
  return plex_number_tuples(vertices, cells * PLEX_MAX_MIDDLES, 2, (PetscInt *)ends, (PetscInt *)*middles, distinct);
}
