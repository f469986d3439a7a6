#include "numerics/amr/exchange.h"

// A node of the PetscSF is this many doubles, which keeps its graph small and quick to set up.
enum { BLOCK = 128, REQUEST_INTS = sizeof(AmrRequest) / sizeof(int) };

static MPI_Datatype block_type = MPI_DATATYPE_NULL;

static PetscErrorCode free_block_type(void) {
  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_free(&block_type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode make_block_type(void) {
  PetscFunctionBegin;
  if (block_type != MPI_DATATYPE_NULL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Type_contiguous(BLOCK, MPIU_REAL, &block_type));
  PetscCallMPI(MPI_Type_commit(&block_type));
  PetscCall(PetscRegisterFinalize(free_block_type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int64_t blocks(int64_t doubles) { return (doubles + BLOCK - 1) / BLOCK; }

void amr_exchange_start(AmrExchange *exchange, AmrLevel *level, int width) {
  *exchange = (AmrExchange){.level = amr_level_retain(level), .width = width};
}

PetscErrorCode amr_exchange_want(AmrExchange *exchange, AmrBox cells) {
  const AmrLevel *level = exchange->level;
  PetscFunctionBegin;
  if (!level) PetscFunctionReturn(PETSC_SUCCESS);
  const AmrBox extent = amr_domain_extent(&level->domain, level->depth);
  const AmrBox images = amr_domain_images(&level->domain, level->depth, cells);
  AMR_EACH_CELL(images, i, j, k) {
    const int shift[3] = {i * extent.hi[0], j * extent.hi[1], k * extent.hi[2]};
    PetscCall(
        amr_level_search(level, amr_box_shift(cells, (int[]){-shift[0], -shift[1], -shift[2]}), &exchange->found));
    for (int f = 0; f < exchange->found.count; f++) {
      const int b = exchange->found.items[f];
      const AmrBox frame = amr_box_shift(level->boxes[b], shift);
      const int64_t offset = (level->starts[b] - level->starts[level->first]) * exchange->width;
      AMR_APPEND(&exchange->pieces,
                 (AmrPiece){amr_box_meet(cells, frame), frame, offset, b, b < level->first || b >= level->end});
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Per other rank. Requests are counted in ints, as MPI sends them.
typedef struct {
  int ranks;
  int *asked, *asked_at, *serving, *serving_at;
  int64_t *doubles, *own_block, *their_block;
} Traffic;

// Lists the remote pieces by owner, and gives each its place in that owner's message.
static PetscErrorCode list_requests(AmrExchange *exchange, Traffic *traffic, AmrRequest **requests) {
  const AmrLevel *level = exchange->level;
  int total = 0;
  PetscFunctionBegin;
  for (int p = 0; p < exchange->pieces.count; p++)
    if (exchange->pieces.items[p].remote) traffic->asked[level->owners[exchange->pieces.items[p].box]] += REQUEST_INTS;
  for (int r = 0; r < traffic->ranks; r++) {
    traffic->asked_at[r] = total;
    total += traffic->asked[r];
    traffic->asked[r] = 0;
  }
  PetscCall(PetscMalloc1(total / REQUEST_INTS + 1, requests));
  for (int p = 0; p < exchange->pieces.count; p++) {
    AmrPiece *piece = &exchange->pieces.items[p];
    if (!piece->remote) continue;
    const int owner = level->owners[piece->box];
    int back[3];
    for (int d = 0; d < 3; d++) back[d] = level->boxes[piece->box].lo[d] - piece->frame.lo[d];
    (*requests)[(traffic->asked_at[owner] + traffic->asked[owner]) / REQUEST_INTS] =
        (AmrRequest){piece->box, amr_box_shift(piece->cells, back)};
    traffic->asked[owner] += REQUEST_INTS;
    piece->frame = piece->cells;
    piece->offset = traffic->doubles[owner];
    traffic->doubles[owner] += amr_box_cells(piece->cells) * exchange->width;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

// Learns what the others want, and tells them where it will lie.
static PetscErrorCode swap_requests(AmrExchange *exchange, Traffic *traffic, const AmrRequest *asked, int64_t *roots) {
  MPI_Comm comm = exchange->level->domain.comm;
  int total = 0;
  PetscFunctionBegin;
  PetscCallMPI(MPI_Alltoall(traffic->asked, 1, MPI_INT, traffic->serving, 1, MPI_INT, comm));
  for (int r = 0; r < traffic->ranks; r++) traffic->serving_at[r] = total, total += traffic->serving[r];
  exchange->served = total / REQUEST_INTS;
  PetscCall(PetscMalloc2(exchange->served + 1, &exchange->offsets, exchange->served + 1, &exchange->requests));
  PetscCallMPI(MPI_Alltoallv(asked, traffic->asked, traffic->asked_at, MPI_INT, exchange->requests, traffic->serving,
                             traffic->serving_at, MPI_INT, comm));
  *roots = 0;
  for (int r = 0, q = 0; r < traffic->ranks; r++) {
    int64_t offset = *roots * BLOCK;
    traffic->own_block[r] = *roots;
    for (const int end = q + traffic->serving[r] / REQUEST_INTS; q < end; q++) {
      exchange->offsets[q] = offset;
      offset += amr_box_cells(exchange->requests[q].cells) * exchange->width;
    }
    *roots = blocks(offset);
  }
  PetscCallMPI(MPI_Alltoall(traffic->own_block, 1, MPI_INT64_T, traffic->their_block, 1, MPI_INT64_T, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode make_graph(AmrExchange *exchange, Traffic *traffic, int64_t roots) {
  PetscSFNode *nodes;
  int64_t leaves = 0;
  PetscFunctionBegin;
  for (int r = 0; r < traffic->ranks; r++) traffic->own_block[r] = leaves, leaves += blocks(traffic->doubles[r]);
  PetscCall(PetscMalloc1(leaves + 1, &nodes));
  for (int r = 0; r < traffic->ranks; r++)
    for (int64_t n = 0; n < blocks(traffic->doubles[r]); n++)
      nodes[traffic->own_block[r] + n] = (PetscSFNode){r, (PetscInt)(traffic->their_block[r] + n)};
  for (int p = 0; p < exchange->pieces.count; p++) {
    AmrPiece *piece = &exchange->pieces.items[p];
    if (piece->remote) piece->offset += BLOCK * traffic->own_block[exchange->level->owners[piece->box]];
  }
  PetscCall(PetscCalloc1(roots * BLOCK + 1, &exchange->sent));
  PetscCall(PetscMalloc1(leaves * BLOCK + 1, &exchange->received));
  PetscCall(make_block_type());
  PetscCall(PetscSFCreate(exchange->level->domain.comm, &exchange->sf));
  PetscCall(PetscSFSetGraph(exchange->sf, (PetscInt)roots, (PetscInt)leaves, NULL, PETSC_OWN_POINTER, nodes,
                            PETSC_OWN_POINTER));
  PetscCall(PetscSFSetUp(exchange->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode amr_exchange_commit(AmrExchange *exchange) {
  Traffic t;
  AmrRequest *asked;
  int64_t roots;
  PetscFunctionBegin;
  if (!exchange->level) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_size(exchange->level->domain.comm, &t.ranks));
  if (t.ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  const size_t n = (size_t)t.ranks;
  PetscCall(PetscCalloc7(n, &t.doubles, n, &t.own_block, n, &t.their_block, n, &t.asked, n, &t.asked_at, n, &t.serving,
                         n, &t.serving_at));
  PetscCall(list_requests(exchange, &t, &asked));
  PetscCall(swap_requests(exchange, &t, asked, &roots));
  PetscCall(make_graph(exchange, &t, roots));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree7(t.doubles, t.own_block, t.their_block, t.asked, t.asked_at, t.serving, t.serving_at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode amr_exchange_free(AmrExchange *exchange) {
  PetscFunctionBegin;
  amr_level_release(&exchange->level);
  PetscCall(PetscSFDestroy(&exchange->sf));
  PetscCall(PetscFree(exchange->pieces.items));
  PetscCall(PetscFree(exchange->found.items));
  PetscCall(PetscFree2(exchange->offsets, exchange->requests));
  PetscCall(PetscFree(exchange->sent));
  PetscCall(PetscFree(exchange->received));
  *exchange = (AmrExchange){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void take(const AmrPatch *to, const AmrPatch *from, AmrValues values, AmrBox cells) {
  if (values.later)
    amr_patch_blend(to, from, values.later + (from->values - values.now), values.weight, cells);
  else
    amr_patch_copy(to, from, cells);
}

PetscErrorCode amr_exchange_begin(AmrExchange *exchange, AmrValues values) {
  PetscFunctionBegin;
  if (!exchange->sf) PetscFunctionReturn(PETSC_SUCCESS);
  for (int q = 0; q < exchange->served; q++) {
    const AmrRequest *request = &exchange->requests[q];
    const AmrPatch from = amr_level_patch(exchange->level, request->box, exchange->width, values.now);
    take(&(AmrPatch){request->cells, exchange->width, exchange->sent + exchange->offsets[q]}, &from, values,
         request->cells);
  }
  PetscCall(PetscSFBcastBegin(exchange->sf, block_type, exchange->sent, exchange->received, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode amr_exchange_end(AmrExchange *exchange) {
  PetscFunctionBegin;
  if (exchange->sf)
    PetscCall(PetscSFBcastEnd(exchange->sf, block_type, exchange->sent, exchange->received, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

AmrPatch amr_exchange_patch(const AmrExchange *exchange, const AmrPiece *piece, const double *values) {
  return (AmrPatch){piece->frame, exchange->width,
                    (piece->remote ? exchange->received : (double *)values) + piece->offset};
}

void amr_exchange_copy(const AmrExchange *exchange, int first, int end, AmrValues values, const AmrPatch *to) {
  for (int p = first; p < end; p++) {
    const AmrPiece *piece = &exchange->pieces.items[p];
    const AmrPatch from = amr_exchange_patch(exchange, piece, values.now);
    take(to, &from, piece->remote ? (AmrValues){0} : values, piece->cells);
  }
}
