#include "models/diffusion/elements/pattern.h"

#include "numerics/unstructured/tuples.h"

static int nodes_in(const PlexNodes *nodes, PetscInt cell) {
  return plex_shape(nodes->mesh, cell)->nodes[nodes->order];
}

// Lists the uses of each own node, as cell * PLEX_MAX_NODES + the node's place in the cell.
static PetscErrorCode find_uses(const PlexNodes *nodes, PetscInt **starts, PetscInt **uses) {
  const PetscInt begin = nodes->range.begin, end = nodes->range.end, cells = nodes->mesh->cells.count;
  SCOPED_MEMORY PetscInt(*rows)[PLEX_MAX_NODES] = NULL;
  PetscCall(PetscMalloc1(cells, &rows));
  for (PetscInt c = 0; c < cells; c++)
    for (int n = 0, count = nodes_in(nodes, c); n < PLEX_MAX_NODES; n++)
      rows[c][n] = n < count && nodes->of_cell[c][n] < end ? nodes->of_cell[c][n] - begin : -1;
  return plex_fill_buckets(end - begin, cells * PLEX_MAX_NODES, (PetscInt *)rows, starts, uses);
}

// `entry_of` has each column's latest entry, so one before the row's start means that the column is new to it.
static PetscErrorCode fill_row(const PlexNodes *nodes, const PetscInt *starts, const PetscInt *uses, PetscInt row,
                               PetscInt *entry_of, DiffusionPattern *pattern) {
  const PetscInt start = pattern->starts[row];
  PetscInt end = start;
  for (PetscInt u = starts[row]; u < starts[row + 1]; u++) {
    const PetscInt cell = uses[u] / PLEX_MAX_NODES;
    for (int n = 0, count = nodes_in(nodes, cell); n < count; n++) {
      const PetscInt column = nodes->of_cell[cell][n];
      pattern->columns[end] = column;
      end += entry_of[column] < start;
      entry_of[column] = start;
    }
  }
  PetscCall(PetscSortInt(end - start, pattern->columns + start));
  for (PetscInt e = start; e < end; e++) entry_of[pattern->columns[e]] = e;
  for (PetscInt u = starts[row]; u < starts[row + 1]; u++) {
    const PetscInt cell = uses[u] / PLEX_MAX_NODES;
    PetscInt *slots = pattern->slots + ((size_t)cell * pattern->width + uses[u] % PLEX_MAX_NODES) * pattern->width;
    for (int n = 0, count = nodes_in(nodes, cell); n < count; n++) slots[n] = entry_of[nodes->of_cell[cell][n]];
  }
  pattern->starts[row + 1] = pattern->entries = end;
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_pattern_create(const PlexNodes *nodes, DiffusionPattern *pattern) {
  const PetscInt cells = nodes->mesh->cells.count;
  *pattern = (DiffusionPattern){nodes->range.end - nodes->range.begin};
  for (PetscInt c = 0; c < cells; c++) pattern->width = PetscMax(pattern->width, nodes_in(nodes, c));
  const size_t pairs = (size_t)cells * pattern->width * pattern->width;
  PetscCheck(pairs < PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "a rank has more cells than this PETSc can count the matrix of; use more ranks");
  SCOPED_MEMORY PetscInt *starts = NULL;
  SCOPED_MEMORY PetscInt *uses = NULL;
  SCOPED_MEMORY PetscInt *entry_of = NULL;
  PetscCall(find_uses(nodes, &starts, &uses));
  PetscCall(PetscMalloc1(nodes->range.count, &entry_of));
  // The columns that stay untouched take no memory.
  PetscCall(
      PetscMalloc3(pattern->rows + 1, &pattern->starts, pairs + 1, &pattern->columns, pairs + 1, &pattern->slots));
  pattern->starts[0] = 0;
  memset(pattern->slots, -1, pairs * sizeof *pattern->slots);
  for (PetscInt i = 0; i < nodes->range.count; i++) entry_of[i] = -1;
  for (PetscInt row = 0; row < pattern->rows; row++) PetscCall(fill_row(nodes, starts, uses, row, entry_of, pattern));
  return PETSC_SUCCESS;
}

void diffusion_pattern_add(const DiffusionPattern *pattern, const DiffusionBatch *batch, DiffusionCellMatrix cells,
                           double *matrix) {
  const int nodes = batch->rule->field.nodes;
  for (int l = 0; l < batch->count; l++)
    for (int i = 0; i < nodes; i++) {
      const PetscInt *slots = pattern->slots + ((size_t)batch->cells[l] * pattern->width + i) * pattern->width;
      if (slots[0] < 0) continue;
      for (int j = 0; j < nodes; j++) matrix[slots[j]] += cells[i][j][l];
    }
  for (int i = 0; i < nodes; i++) memset(cells[i], 0, nodes * sizeof **cells);
}

void diffusion_pattern_multiply(const DiffusionPattern *pattern, const double *matrix, int stride, const double *x,
                                double *result) {
  for (PetscInt row = 0; row < pattern->rows; row++) {
    double sum = 0;
    for (PetscInt e = pattern->starts[row]; e < pattern->starts[row + 1]; e++)
      sum += matrix[e] * x[(size_t)pattern->columns[e] * stride];
    result[(size_t)row * stride] += sum;
  }
}
