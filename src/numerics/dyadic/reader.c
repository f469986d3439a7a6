#include "numerics/dyadic/reader.h"

// The table holds the wanted points that this rank does not own. Its size is a power of two.
static DyadicEntry *find_entry(const DyadicReader *reader, int point) {
  const uint64_t mask = (uint64_t)reader->table.count - 1;
  uint64_t place = ((uint64_t)point * 0x9e3779b97f4a7c15u) >> 32;
  while (reader->table.items[place & mask].point >= 0 && reader->table.items[place & mask].point != point) place++;
  return &reader->table.items[place & mask];
}

static PetscErrorCode clear_table(DyadicReader *reader, int64_t size) {
  reader->table.count = 0;
  PetscCall(amr_list_reserve(&reader->table, size));
  reader->table.count = size;
  memset(reader->table.items, -1, (size_t)size * sizeof *reader->table.items);
  return PETSC_SUCCESS;
}

static PetscErrorCode double_table(DyadicReader *reader) {
  DyadicEntry *old = reader->table.items;
  const int64_t size = reader->table.count;
  reader->table.items = NULL;
  PetscCall(clear_table(reader, 2 * size));
  for (int64_t e = 0; e < size; e++)
    if (old[e].point >= 0) *find_entry(reader, old[e].point) = old[e];
  return PetscFree(old);
}

PetscErrorCode dyadic_reader_start(DyadicReader *reader, const DyadicGrid *grid, int width) {
  reader->grid = grid;
  reader->width = width;
  reader->slots = dyadic_owned(grid);
  reader->missing.count = reader->leaves.count = reader->roots.count = 0;
  return clear_table(reader, PetscMax(reader->table.count, 16));
}

PetscErrorCode dyadic_reader_want_parents(DyadicReader *reader, int point, DyadicFamily *family) {
  const DyadicLine *line = &reader->grid->line;
  const int level = dyadic_level(line, point), k = dyadic_number(point), first = dyadic_first_parent(line, level, k);
  family->place = k - first;
  for (int p = 0; p < 4; p++)
    PetscCall(dyadic_reader_want(reader, (first + p) * dyadic_stride(line, level - 1), &family->parents[p]));
  return PETSC_SUCCESS;
}

static PetscErrorCode add_missing(DyadicReader *reader, int point) {
  DyadicFamily family;
  PetscCall(dyadic_reader_want_parents(reader, point, &family));
  family.child = reader->slots;
  AMR_APPEND(&reader->missing, family);
  return PETSC_SUCCESS;
}

static PetscErrorCode add_remote(DyadicReader *reader, int ordinal) {
  const DyadicGrid *grid = reader->grid;
  const int owner = (int)((((int64_t)ordinal + 1) * grid->ranks - 1) / grid->count), width = reader->width;
  for (int c = 0; c < width; c++) {
    AMR_APPEND(&reader->leaves, reader->slots * width + c);
    AMR_APPEND(&reader->roots, (PetscSFNode){owner, (ordinal - dyadic_share(grid, owner)) * width + c});
  }
  return PETSC_SUCCESS;
}

PetscErrorCode dyadic_reader_want(DyadicReader *reader, int point, int *slot) {
  const DyadicGrid *grid = reader->grid;
  point = dyadic_wrap(&grid->line, point);
  const int ordinal = dyadic_ordinal(grid, point);
  *slot = ordinal >= grid->first && ordinal < grid->end ? ordinal - grid->first : find_entry(reader, point)->slot;
  if (*slot >= 0) return PETSC_SUCCESS;
  PetscCall(ordinal < 0 ? add_missing(reader, point) : add_remote(reader, ordinal));
  *slot = reader->slots++;
  *find_entry(reader, point) = (DyadicEntry){point, *slot};
  if (2 * (reader->slots - dyadic_owned(grid)) > reader->table.count) PetscCall(double_table(reader));
  return PETSC_SUCCESS;
}

PetscErrorCode dyadic_reader_commit(DyadicReader *reader) {
  PetscCall(amr_list_reserve(&reader->values, (int64_t)reader->slots * reader->width));
  if (reader->grid->ranks == 1) return PETSC_SUCCESS;
  if (!reader->sf) PetscCall(PetscSFCreate(reader->grid->line.comm, &reader->sf));
  return PetscSFSetGraph(reader->sf, dyadic_owned(reader->grid) * reader->width, (PetscInt)reader->leaves.count,
                         reader->leaves.items, PETSC_COPY_VALUES, reader->roots.items, PETSC_COPY_VALUES);
}

void dyadic_reader_free(DyadicReader *reader) {
  (void)PetscSFDestroy(&reader->sf);
  (void)PetscFree(reader->values.items);
  (void)PetscFree(reader->missing.items);
  (void)PetscFree(reader->table.items);
  (void)PetscFree(reader->leaves.items);
  (void)PetscFree(reader->roots.items);
  *reader = (DyadicReader){0};
}

PetscErrorCode dyadic_reader_fetch(DyadicReader *reader, const double *own) {
  double *values = reader->values.items;
  if (own) memcpy(values, own, (size_t)dyadic_owned(reader->grid) * (size_t)reader->width * sizeof *own);
  if (!reader->sf) return PETSC_SUCCESS;
  PetscCall(PetscSFBcastBegin(reader->sf, MPI_DOUBLE, values, values, MPI_REPLACE));
  return PetscSFBcastEnd(reader->sf, MPI_DOUBLE, values, values, MPI_REPLACE);
}

bool dyadic_reader_interpolate(DyadicReader *reader, DyadicTest *admissible, const void *context) {
  const ptrdiff_t width = reader->width;
  double *values = reader->values.items;
  bool flattened = false;
  for (int64_t f = 0; f < reader->missing.count; f++) {
    const DyadicFamily *family = &reader->missing.items[f];
    const int *nearest = family->parents + family->place;
    double *child = values + family->child * width;
    for (int c = 0; c < width; c++) child[c] = dyadic_predict(family, values + c, width);
    if (!admissible || admissible(context, child)) continue;
    for (int c = 0; c < width; c++) child[c] = 0.5 * (values[nearest[0] * width + c] + values[nearest[1] * width + c]);
    flattened = true;
  }
  return flattened;
}
