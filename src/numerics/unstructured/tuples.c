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

PetscErrorCode plex_number_tuples(PetscInt vertices, PetscInt count, int width, PetscInt *tuples, PetscInt *numbers,
                                  PetscInt *distinct) {
  const Table table = {tuples, width};
  PetscInt *ends, *items; // of the buckets, one for each first vertex
  PetscCall(PetscCalloc1(vertices + 1, &ends));
  PetscCall(PetscMalloc1(count, &items));
  for (PetscInt i = 0; i < count; i++) {
    PetscInt *tuple = tuples + (size_t)i * width;
    sort_tuple(width, tuple);
    numbers[i] = tuple[0];
    if (tuple[0] >= 0) ends[tuple[0] + 1]++;
  }
  for (PetscInt v = 0; v < vertices; v++) ends[v + 1] += ends[v];
  for (PetscInt i = 0; i < count; i++)
    if (numbers[i] >= 0) items[ends[numbers[i]]++] = i;
  *distinct = 0;
  for (PetscInt v = 0, start = 0; v < vertices; start = ends[v++]) {
    PetscCall(sort_bucket(table, ends[v] - start, items + start));
    for (PetscInt i = start; i < ends[v]; i++) {
      *distinct += i == start || compare(table, items[i - 1], items[i]) != 0;
      numbers[items[i]] = *distinct - 1;
    }
  }
  PetscCall(PetscFree(items));
  return PetscFree(ends);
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
  PetscInt(*ends)[PLEX_MAX_MIDDLES][2];
  PetscCall(PetscMalloc1(cells, &ends));
  PetscCall(PetscMalloc1(cells, middles));
  for (PetscInt c = 0; c < cells; c++) {
    const PlexShape *shape = plex_shape_of(dimension, corners[c]);
    for (int m = 0; m < PLEX_MAX_MIDDLES; m++) {
      ends[c][m][0] = -1;
      if (shape->corners + m < shape->nodes[2]) plex_middle_ends(shape, corners[c], shape->corners + m, ends[c][m]);
    }
  }
  PetscCall(
      plex_number_tuples(vertices, cells * PLEX_MAX_MIDDLES, 2, (PetscInt *)ends, (PetscInt *)*middles, distinct));
  return PetscFree(ends);
}
