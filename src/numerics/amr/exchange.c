#include "numerics/amr/exchange.h"

#include <stdlib.h>

// A node of the PetscSF is this many doubles, which keeps its graph small and quick to set up.
enum { BLOCK = 128, REQUEST_INTS = sizeof(AmrRequest) / sizeof(int) };

static MPI_Datatype block_type = MPI_DATATYPE_NULL;

static PetscErrorCode free_block_type(void) {
  PetscCallMPI(MPI_Type_free(&block_type));
  return PETSC_SUCCESS;
}

static PetscErrorCode make_block_type(void) {
  if (block_type != MPI_DATATYPE_NULL) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Type_contiguous(BLOCK, MPIU_REAL, &block_type));
  PetscCallMPI(MPI_Type_commit(&block_type));
  return PetscRegisterFinalize(free_block_type);
}

static int64_t blocks(int64_t doubles) { return (doubles + BLOCK - 1) / BLOCK; }

void amr_exchange_start(AmrExchange *exchange, AmrLevel *level, int width) {
  *exchange = (AmrExchange){.level = amr_level_retain(level), .width = width};
}

PetscErrorCode amr_exchange_want(AmrExchange *exchange, AmrBox cells) {
  const AmrLevel *level = exchange->level;
  if (!level) return PETSC_SUCCESS;
  const AmrBox extent = amr_domain_extent(&level->domain, level->depth);
  const AmrBox images = amr_domain_images(&level->domain, level->depth, cells);
  AMR_EACH_CELL(images, i, j, k) {
    const int shift[3] = {i * extent.hi[0], j * extent.hi[1], k * extent.hi[2]};
    const AmrBox image = amr_box_shift(cells, (int[]){-shift[0], -shift[1], -shift[2]});
    for (int b = -1; (b = amr_level_next(level, &image, b)) >= 0;) {
      const AmrBox frame = amr_box_shift(level->boxes[b], shift);
      const int64_t offset = (level->starts[b] - level->starts[level->first]) * exchange->width;
      AMR_APPEND(&exchange->pieces,
                 (AmrPiece){amr_box_meet(cells, frame), frame, offset, b, b < level->first || b >= level->end});
    }
  }
  return PETSC_SUCCESS;
}

// What a rank tells one that it wants pieces from: how many, and the block of its own buffer where they start.
typedef struct {
  int64_t requests, first_block;
} Order;

// Only ranks that trade pieces appear here, so that nothing grows with the number of ranks.
typedef struct {
  int owner_count, client_count;
  PetscMPIInt *owners, *clients;
  Order *placed, *taken;
  AmrRequest *asked;
  int64_t received_blocks;
} Traffic;

typedef struct {
  int owner, piece;
} Remote;

static int by_owner(const void *left, const void *right) {
  const Remote *a = left, *b = right;
  return a->owner != b->owner ? a->owner - b->owner : a->piece - b->piece;
}

// Lists the remote pieces by owner, and gives each its place in what will be received.
static PetscErrorCode list_requests(AmrExchange *exchange, Traffic *traffic) {
  const AmrLevel *level = exchange->level;
  SCOPED_MEMORY Remote *remotes = NULL;
  int count = 0;
  int64_t offset = 0;
  PetscCall(PetscMalloc1(exchange->pieces.count + 1, &remotes));
  for (int p = 0; p < exchange->pieces.count; p++)
    if (exchange->pieces.items[p].remote) remotes[count++] = (Remote){level->owners[exchange->pieces.items[p].box], p};
  qsort(remotes, (size_t)count, sizeof *remotes, by_owner);
  PetscCall(PetscMalloc3(count + 1, &traffic->placed, count + 1, &traffic->asked, count + 1, &traffic->owners));
  for (int q = 0; q < count; q++) {
    AmrPiece *piece = &exchange->pieces.items[remotes[q].piece];
    if (q == 0 || remotes[q].owner != remotes[q - 1].owner) {
      traffic->owners[traffic->owner_count] = remotes[q].owner;
      traffic->placed[traffic->owner_count++] = (Order){0, blocks(offset)};
      offset = blocks(offset) * BLOCK;
    }
    int back[3];
    for (int d = 0; d < 3; d++) back[d] = level->boxes[piece->box].lo[d] - piece->frame.lo[d];
    traffic->asked[q] = (AmrRequest){piece->box, amr_box_shift(piece->cells, back)};
    traffic->placed[traffic->owner_count - 1].requests++;
    piece->frame = piece->cells;
    piece->offset = offset;
    offset += amr_box_cells(piece->cells) * exchange->width;
  }
  traffic->received_blocks = blocks(offset);
  return PETSC_SUCCESS;
}

// Learns what the others want.
static PetscErrorCode swap_requests(AmrExchange *exchange, Traffic *traffic) {
  MPI_Comm comm;
  SCOPED_MEMORY MPI_Request *messages = NULL;
  PetscMPIInt tag;
  PetscCall(PetscCommDuplicate(PetscObjectComm((PetscObject)exchange->sf), &comm, &tag));
  PetscCall(PetscCommBuildTwoSided(comm, 2, MPI_INT64_T, traffic->owner_count, traffic->owners, traffic->placed,
                                   &traffic->client_count, &traffic->clients, &traffic->taken));
  for (int c = 0; c < traffic->client_count; c++) exchange->served += (int)traffic->taken[c].requests;
  PetscCall(PetscMalloc2(exchange->served + 1, &exchange->offsets, exchange->served + 1, &exchange->requests));
  PetscCall(PetscMalloc1(traffic->client_count + traffic->owner_count + 1, &messages));
  for (int64_t c = 0, q = 0; c < traffic->client_count; q += traffic->taken[c++].requests)
    PetscCallMPI(MPI_Irecv(exchange->requests + q, (int)traffic->taken[c].requests * REQUEST_INTS, MPI_INT,
                           traffic->clients[c], tag, comm, &messages[c]));
  for (int64_t o = 0, q = 0; o < traffic->owner_count; q += traffic->placed[o++].requests)
    PetscCallMPI(MPI_Isend(traffic->asked + q, (int)traffic->placed[o].requests * REQUEST_INTS, MPI_INT,
                           traffic->owners[o], tag, comm, &messages[traffic->client_count + o]));
  PetscCallMPI(MPI_Waitall(traffic->client_count + traffic->owner_count, messages, MPI_STATUSES_IGNORE));
  return PetscCommDestroy(&comm);
}

// The blocks sent are the leaves, and those received the roots: the orders have told the senders where those lie.
static PetscErrorCode make_graph(AmrExchange *exchange, const Traffic *traffic) {
  AMR_LIST(PetscSFNode) nodes = {0};
  for (int c = 0, q = 0; c < traffic->client_count; c++) {
    const int64_t first = nodes.count;
    int64_t offset = first * BLOCK;
    for (const int64_t end = q + traffic->taken[c].requests; q < end; q++) {
      exchange->offsets[q] = offset;
      offset += amr_box_cells(exchange->requests[q].cells) * exchange->width;
    }
    for (int64_t n = 0; n < blocks(offset) - first; n++)
      AMR_APPEND(&nodes, (PetscSFNode){traffic->clients[c], (PetscInt)(traffic->taken[c].first_block + n)});
  }
  PetscCall(PetscCalloc1(nodes.count * BLOCK + 1, &exchange->sent));
  PetscCall(PetscMalloc1(traffic->received_blocks * BLOCK + 1, &exchange->received));
  PetscCall(make_block_type());
  PetscCall(PetscSFSetGraph(exchange->sf, (PetscInt)traffic->received_blocks, (PetscInt)nodes.count, NULL,
                            PETSC_OWN_POINTER, nodes.items, PETSC_OWN_POINTER));
  return PetscSFSetUp(exchange->sf);
}

PetscErrorCode amr_exchange_commit(AmrExchange *exchange) {
  Traffic traffic = {0};
  if (!exchange->level || comm_size(exchange->level->domain.comm) == 1) return PETSC_SUCCESS;
  PetscCall(PetscSFCreate(exchange->level->domain.comm, &exchange->sf));
  PetscCall(list_requests(exchange, &traffic));
  PetscCall(swap_requests(exchange, &traffic));
  PetscCall(make_graph(exchange, &traffic));
  PetscCall(PetscFree3(traffic.placed, traffic.asked, traffic.owners));
  PetscCall(PetscFree(traffic.clients));
  return PetscFree(traffic.taken);
}

PetscErrorCode amr_exchange_free(AmrExchange *exchange) {
  amr_level_release(&exchange->level);
  PetscCall(PetscSFDestroy(&exchange->sf));
  PetscCall(PetscFree(exchange->pieces.items));
  PetscCall(PetscFree2(exchange->offsets, exchange->requests));
  PetscCall(PetscFree(exchange->sent));
  PetscCall(PetscFree(exchange->received));
  *exchange = (AmrExchange){0};
  return PETSC_SUCCESS;
}

static void take(const AmrPatch *to, const AmrPatch *from, AmrValues values, AmrBox cells) {
  if (values.later)
    amr_patch_blend(to, from, values.later + (from->values - values.now), values.weight, cells);
  else
    amr_patch_copy(to, from, cells);
}

PetscErrorCode amr_exchange_begin(AmrExchange *exchange, AmrValues values) {
  if (!exchange->sf) return PETSC_SUCCESS;
  for (int q = 0; q < exchange->served; q++) {
    const AmrRequest *request = &exchange->requests[q];
    const AmrPatch from = amr_level_patch(exchange->level, request->box, exchange->width, values.now);
    take(&(AmrPatch){request->cells, exchange->width, exchange->sent + exchange->offsets[q]}, &from, values,
         request->cells);
  }
  return PetscSFReduceBegin(exchange->sf, block_type, exchange->sent, exchange->received, MPI_REPLACE);
}

PetscErrorCode amr_exchange_end(AmrExchange *exchange) {
  if (!exchange->sf) return PETSC_SUCCESS;
  return PetscSFReduceEnd(exchange->sf, block_type, exchange->sent, exchange->received, MPI_REPLACE);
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
