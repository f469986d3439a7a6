#include "numerics/multigrid/layout.h"

#include <limits.h>

typedef AMR_LIST(PetscInt) Leaves;
typedef AMR_LIST(PetscSFNode) Roots;

PetscErrorCode mg_layout_create(MPI_Comm comm, int dimensions, int count, const AmrBox *boxes, const int *owners,
                                bool parents, MgLayout *layout) {
  int rank;
  int64_t used = 0;
  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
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
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode mg_layout_free(MgLayout *layout) {
  PetscFunctionBegin;
  if (layout->starts) PetscCall(PetscFree3(layout->starts, layout->boxes, layout->owners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static AmrBox readable(const MgLayout *layout, int b, const AmrBox *extent) {
  AmrBox box = layout->boxes[b];
  for (int d = 0; extent && d < layout->dimensions; d++) {
    box.lo[d] -= box.lo[d] == extent->lo[d];
    box.hi[d] += box.hi[d] == extent->hi[d];
  }
  return box;
}

static PetscErrorCode plan_piece(MgCopy *copy, MgPiece piece, Leaves *leaves, Roots *roots) {
  const MgLayout *from = copy->from;
  PetscFunctionBegin;
  if (piece.from >= from->first && piece.from < from->end) {
    AMR_APPEND(&copy->pieces, piece);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  AMR_EACH_CELL(piece.cells, i, j, k) {
    AMR_APPEND(leaves, (PetscInt)mg_index(copy->to, piece.to, i, j, k));
    AMR_APPEND(roots, (PetscSFNode){from->owners[piece.from], (PetscInt)mg_index(from, piece.from, i, j, k)});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode mg_copy_create(MPI_Comm comm, const MgLayout *from, const MgLayout *to, bool ghosts,
                              const AmrBox *extent, MgCopy *copy) {
  Leaves leaves = {0};
  Roots roots = {0};
  PetscFunctionBegin;
  *copy = (MgCopy){from, to};
  for (int t = to->first; t < to->end; t++) {
    const AmrBox wanted = amr_box_grow(to->boxes[t], to->dimensions, ghosts);
    for (int f = 0; f < from->count; f++) {
      const AmrBox cells = amr_box_meet(wanted, readable(from, f, extent));
      if (!amr_box_is_empty(cells) && (from != to || f != t))
        PetscCall(plan_piece(copy, (MgPiece){f, t, cells}, &leaves, &roots));
    }
  }
  int remote = leaves.count > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &remote, 1, MPI_INT, MPI_MAX, comm));
  if (!remote) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFCreate(comm, &copy->sf));
  PetscCall(PetscSFSetGraph(copy->sf, (PetscInt)from->size, (PetscInt)leaves.count, leaves.items, PETSC_OWN_POINTER,
                            roots.items, PETSC_OWN_POINTER));
  PetscCall(PetscSFSetUp(copy->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode mg_copy_free(MgCopy *copy) {
  PetscFunctionBegin;
  PetscCall(PetscFree(copy->pieces.items));
  PetscCall(PetscSFDestroy(&copy->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void copy_column(const AmrPatch *to, const AmrPatch *from, AmrBox cells) {
  const ptrdiff_t to_step = amr_box_stride(to->box, 1), from_step = amr_box_stride(from->box, 1);
  for (int k = cells.lo[2]; k < cells.hi[2]; k++) {
    double *target = amr_patch_at(to, cells.lo[0], cells.lo[1], k);
    const double *source = amr_patch_at(from, cells.lo[0], cells.lo[1], k);
    for (int j = 0; j < amr_box_size(cells, 1); j++) target[j * to_step] = source[j * from_step];
  }
}

PetscErrorCode mg_copy(const MgCopy *copy, const double *from, double *to) {
  PetscFunctionBegin;
  if (copy->sf) PetscCall(PetscSFBcastBegin(copy->sf, MPIU_REAL, from, to, MPI_REPLACE));
  for (int p = 0; p < copy->pieces.count; p++) {
    const MgPiece *piece = &copy->pieces.items[p];
    const AmrPatch source = mg_patch(copy->from, piece->from, from), target = mg_patch(copy->to, piece->to, to);
    if (amr_box_size(piece->cells, 0) == 1)
      copy_column(&target, &source, piece->cells);
    else
      amr_patch_copy(&target, &source, piece->cells);
  }
  if (copy->sf) PetscCall(PetscSFBcastEnd(copy->sf, MPIU_REAL, from, to, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
