#include "numerics/multigrid/layout.h"

#include <limits.h>

typedef AMR_LIST(PetscInt) Leaves;
typedef AMR_LIST(PetscSFNode) Roots;

PetscErrorCode mg_layout_create(MPI_Comm comm, int dimensions, int count, const AmrBox *boxes, const int *owners,
                                bool parents, MgLayout *layout) {
  const int rank = comm_rank(comm);
  int64_t used = 0;
  *layout = (MgLayout){dimensions, count};
  PetscCall(PetscMalloc3(count, &layout->starts, count, &layout->boxes, count, &layout->owners));
  for (int b = 0; b < count; b++) {
    layout->boxes[b] = parents ? amr_box_coarsen(boxes[b], dimensions) : boxes[b];
    layout->owners[b] = owners[b];
    layout->starts[b] = b > 0 && owners[b] == owners[b - 1] ? used : 0;
    used = layout->starts[b] + amr_box_cells(amr_box_grow(layout->boxes[b], dimensions, 1));
    PetscCheck(used < INT_MAX, comm, PETSC_ERR_MEM, "One rank would hold over 2^31 cells of a level; use more ranks");
    layout->first += owners[b] < rank;
    layout->end += owners[b] <= rank;
    if (owners[b] == rank) layout->size = used;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode mg_layout_free(MgLayout *layout) {
  return layout->starts ? PetscFree3(layout->starts, layout->boxes, layout->owners) : PETSC_SUCCESS;
}

static AmrBox readable(const MgLayout *layout, int b, const AmrBox *extent) {
  AmrBox box = layout->boxes[b];
  for (int d = 0; extent && d < layout->dimensions; d++) {
    box.lo[d] -= box.lo[d] == extent->lo[d];
    box.hi[d] += box.hi[d] == extent->hi[d];
  }
  return box;
}

static MgWalk walk_of(const MgLayout *layout, int b, AmrBox cells) {
  const AmrBox frame = mg_frame(layout, b);
  return (MgWalk){(int)mg_index(layout, b, cells.lo[0], cells.lo[1], cells.lo[2]), (int)amr_box_stride(frame, 1),
                  (int)amr_box_stride(frame, 2)};
}

// From box f to box t.
static PetscErrorCode plan_piece(MgCopy *copy, int f, int t, AmrBox cells, Leaves *leaves, Roots *roots) {
  const MgLayout *from = copy->from, *to = copy->to;
  if (f >= from->first && f < from->end) {
    MgPiece piece = {walk_of(from, f, cells), walk_of(to, t, cells)};
    int beyond = 0;
    for (int d = 0; d < 3; d++) {
      piece.counts[d] = amr_box_size(cells, d);
      beyond += cells.hi[d] <= to->boxes[t].lo[d] || cells.lo[d] >= to->boxes[t].hi[d];
    }
    piece.on_rim = beyond > 1;
    AMR_APPEND(&copy->pieces, piece);
    return PETSC_SUCCESS;
  }
  AMR_EACH_CELL(cells, i, j, k) {
    AMR_APPEND(leaves, (PetscInt)mg_index(to, t, i, j, k));
    AMR_APPEND(roots, (PetscSFNode){from->owners[f], (PetscInt)mg_index(from, f, i, j, k)});
  }
  return PETSC_SUCCESS;
}

PetscErrorCode mg_copy_create(MPI_Comm comm, const MgLayout *from, const MgLayout *to, bool ghosts,
                              const AmrBox *extent, MgCopy *copy) {
  Leaves leaves = {0};
  Roots roots = {0};
  *copy = (MgCopy){from, to};
  for (int t = to->first; t < to->end; t++) {
    const AmrBox wanted = amr_box_grow(to->boxes[t], to->dimensions, ghosts);
    for (int f = 0; f < from->count; f++) {
      const AmrBox cells = amr_box_meet(wanted, readable(from, f, extent));
      if (!amr_box_is_empty(cells) && (from != to || f != t)) PetscCall(plan_piece(copy, f, t, cells, &leaves, &roots));
    }
  }
  int remote = leaves.count > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &remote, 1, MPI_INT, MPI_MAX, comm));
  if (!remote) return PETSC_SUCCESS;
  PetscCall(PetscSFCreate(comm, &copy->sf));
  PetscCall(PetscSFSetGraph(copy->sf, (PetscInt)from->size, (PetscInt)leaves.count, leaves.items, PETSC_OWN_POINTER,
                            roots.items, PETSC_OWN_POINTER));
  return PetscSFSetUp(copy->sf);
}

PetscErrorCode mg_copy_free(MgCopy *copy) {
  PetscCall(PetscFree(copy->pieces.items));
  return PetscSFDestroy(&copy->sf);
}

// Rows are short, so pieces of a fixed size beat a call of memcpy.
static void copy_piece(const MgPiece *piece, const double *from, double *to) {
  const ptrdiff_t n = piece->counts[0], rows = piece->counts[1], from_y = piece->from.y, to_y = piece->to.y;
  for (ptrdiff_t k = 0; k < piece->counts[2]; k++) {
    const double *source = from + piece->from.first + k * piece->from.z;
    double *target = to + piece->to.first + k * piece->to.z;
    if (n < 4) {
      for (ptrdiff_t i = 0; i < n; i++)
#pragma GCC unroll 4
        for (ptrdiff_t j = 0; j < rows; j++) target[j * to_y + i] = source[j * from_y + i];
      continue;
    }
    for (ptrdiff_t j = 0; j < rows; j++, source += from_y, target += to_y) {
      for (ptrdiff_t i = 0; i < n - 4; i += 4) memcpy(target + i, source + i, 4 * sizeof *to);
      memcpy(target + n - 4, source + n - 4, 4 * sizeof *to);
    }
  }
}

PetscErrorCode mg_copy_part(const MgCopy *copy, bool with_rims, const double *from, double *to) {
  if (copy->sf) PetscCall(PetscSFBcastBegin(copy->sf, MPIU_REAL, from, to, MPI_REPLACE));
  for (const MgPiece *piece = copy->pieces.items; piece < copy->pieces.items + copy->pieces.count; piece++)
    if (with_rims || !piece->on_rim) copy_piece(piece, from, to);
  if (copy->sf) PetscCall(PetscSFBcastEnd(copy->sf, MPIU_REAL, from, to, MPI_REPLACE));
  return PETSC_SUCCESS;
}
