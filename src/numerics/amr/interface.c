#include "numerics/amr/interface.h"

struct AmrInterface {
  AmrLevel *coarse;
  int width;
  AmrExchange cover, sides;      // the fine cells above each local coarse box, and the fine boxes' sides within it
  int *first_cover, *first_side; // by local coarse box
  int64_t *offsets;              // of each side piece in the coarse record
  double *coarse_record, *fine_record;
};

// Sides that face another fine box need no matching.
static void drop_covered_sides(AmrInterface *interface, int b) {
  AmrPiece *sides = interface->sides.pieces.items;
  int kept = interface->first_side[b];
  for (int s = kept; s < interface->sides.pieces.count; s++) {
    int64_t covered = 0;
    for (int c = interface->first_cover[b]; c < interface->cover.pieces.count; c++)
      covered += amr_box_cells(amr_box_meet(interface->cover.pieces.items[c].cells, sides[s].cells));
    if (covered < amr_box_cells(sides[s].cells)) sides[kept++] = sides[s];
  }
  interface->sides.pieces.count = kept;
}

static PetscErrorCode allocate_records(AmrInterface *interface) {
  const int64_t count = interface->sides.pieces.count;
  PetscCall(PetscCalloc1(count + 1, &interface->offsets));
  for (int s = 0; s < count; s++) {
    const AmrBox cells = amr_box_coarsen(interface->sides.pieces.items[s].cells, interface->coarse->domain.dimensions);
    interface->offsets[s + 1] = interface->offsets[s] + amr_box_cells(cells) * interface->width;
  }
  PetscCall(PetscCalloc1(interface->offsets[count] + 1, &interface->coarse_record));
  return PetscCalloc1(amr_level_local_cells(interface->sides.level) * interface->width + 1, &interface->fine_record);
}

PetscErrorCode amr_interface_create(AmrLevel *coarse, AmrLevel *fine, int width, AmrInterface **result) {
  const int boxes = coarse->end - coarse->first;
  AmrInterface *interface;
  AmrLevel *sides;
  PetscCall(PetscNew(&interface));
  *result = interface;
  interface->coarse = amr_level_retain(coarse);
  interface->width = width;
  PetscCall(amr_level_create_sides(fine, &sides));
  amr_exchange_start(&interface->cover, fine, width);
  amr_exchange_start(&interface->sides, sides, width);
  amr_level_release(&sides);
  PetscCall(PetscCalloc2(boxes + 1, &interface->first_cover, boxes + 1, &interface->first_side));
  for (int b = 0; b < boxes; b++) {
    const AmrBox above = amr_box_refine(coarse->boxes[coarse->first + b], coarse->domain.dimensions);
    PetscCall(amr_exchange_want(&interface->cover, above));
    PetscCall(amr_exchange_want(&interface->sides, above));
    drop_covered_sides(interface, b);
    interface->first_cover[b + 1] = (int)interface->cover.pieces.count;
    interface->first_side[b + 1] = (int)interface->sides.pieces.count;
  }
  PetscCall(amr_exchange_commit(&interface->cover));
  PetscCall(amr_exchange_commit(&interface->sides));
  return allocate_records(interface);
}

PetscErrorCode amr_interface_destroy(AmrInterface **result) {
  AmrInterface *interface = *result;
  if (!interface) return PETSC_SUCCESS;
  amr_level_release(&interface->coarse);
  PetscCall(amr_exchange_free(&interface->cover));
  PetscCall(amr_exchange_free(&interface->sides));
  PetscCall(PetscFree2(interface->first_cover, interface->first_side));
  PetscCall(PetscFree(interface->offsets));
  PetscCall(PetscFree(interface->coarse_record));
  PetscCall(PetscFree(interface->fine_record));
  return PetscFree(*result);
}

PetscErrorCode amr_interface_restrict(AmrInterface *interface, double *coarse, const double *fine) {
  const AmrLevel *level = interface->coarse;
  const int dimensions = level->domain.dimensions;
  PetscCall(amr_exchange_begin(&interface->cover, (AmrValues){fine}));
  PetscCall(amr_exchange_end(&interface->cover));
  for (int b = 0; b < level->end - level->first; b++) {
    const AmrPatch to = amr_level_patch(level, level->first + b, interface->width, coarse);
    for (int p = interface->first_cover[b]; p < interface->first_cover[b + 1]; p++) {
      const AmrPiece *piece = &interface->cover.pieces.items[p];
      const AmrPatch from = amr_exchange_patch(&interface->cover, piece, fine);
      amr_patch_restrict(dimensions, &to, &from, amr_box_coarsen(piece->cells, dimensions));
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode amr_mesh_restrict(const AmrMesh *mesh, int width, double *values) {
  for (int l = mesh->count - 2; l >= 0; l--) {
    AmrInterface *interface;
    PetscCall(amr_interface_create(mesh->levels[l], mesh->levels[l + 1], width, &interface));
    PetscCall(amr_interface_restrict(interface, values + amr_mesh_local_start(mesh, l) * width,
                                     values + amr_mesh_local_start(mesh, l + 1) * width));
    PetscCall(amr_interface_destroy(&interface));
  }
  return PETSC_SUCCESS;
}

int amr_interface_covered_count(const AmrInterface *interface, int box) {
  if (!interface) return 0;
  const int *first = interface->first_cover + (box - interface->coarse->first);
  return first[1] - first[0];
}

AmrBox amr_interface_covered(const AmrInterface *interface, int box, int part) {
  const int p = interface->first_cover[box - interface->coarse->first] + part;
  return amr_box_coarsen(interface->cover.pieces.items[p].cells, interface->coarse->domain.dimensions);
}

// A layer of cells as a plane: the two axes along it, so that the inner loop is a long one.
typedef struct {
  int inner, outer;
} Plane;

static Plane plane_of(int side) { return (Plane){side / 2 == 0 ? 1 : 0, side / 2 == 2 ? 1 : 2}; }

// Adds the faces between a box and the `layer` of cells beyond its side.
AMR_INLINE void record(int width, double *restrict to, const AmrFaces *faces, AmrBox layer, int side, double weight) {
  const Plane plane = plane_of(side);
  const ptrdiff_t inner = amr_box_stride(faces->frame, plane.inner), outer = amr_box_stride(faces->frame, plane.outer);
  const ptrdiff_t stride = faces->stride;
  const double *first = faces->axes[side / 2] + amr_box_index(faces->frame, layer.lo[0], layer.lo[1], layer.lo[2]);
  if (side % 2 == 0) first += amr_box_stride(faces->frame, side / 2);
  for (int q = 0; q < amr_box_size(layer, plane.outer); q++)
    for (int p = 0; p < amr_box_size(layer, plane.inner); p++, to += width)
      for (int c = 0; c < width; c++) to[c] += weight * first[c * stride + p * inner + q * outer];
}

void amr_interface_record_coarse(AmrInterface *interface, int box, const AmrFaces *faces, double weight) {
  const int b = box - interface->coarse->first, dimensions = interface->coarse->domain.dimensions;
  for (int s = interface->first_side[b]; s < interface->first_side[b + 1]; s++) {
    const AmrPiece *piece = &interface->sides.pieces.items[s];
    AMR_FOR_WIDTH(interface->width, record, interface->coarse_record + interface->offsets[s], faces,
                  amr_box_coarsen(piece->cells, dimensions), piece->box % (2 * dimensions), weight)
  }
}

void amr_interface_record_fine(AmrInterface *interface, int box, const AmrFaces *faces, double weight) {
  const int per_box = 2 * interface->coarse->domain.dimensions;
  for (int side = 0; side < per_box; side++) {
    const AmrPatch to =
        amr_level_patch(interface->sides.level, box * per_box + side, interface->width, interface->fine_record);
    AMR_FOR_WIDTH(interface->width, record, to.values, faces, amr_box_beyond(interface->cover.level->boxes[box], side),
                  side, weight)
  }
}

AMR_INLINE void match_piece(int width, const AmrLevel *level, const AmrPatch *to, const AmrPatch *fine, AmrBox cells,
                            int side, const double *recorded) {
  const int dimensions = level->domain.dimensions;
  const Plane plane = plane_of(side);
  const AmrBox layer = amr_box_coarsen(cells, dimensions);
  const double factor = (side % 2 ? 1 : -1) / amr_domain_spacing(&level->domain, level->depth, side / 2);
  // Along an unused axis, the second child is the first again.
  const ptrdiff_t inner = plane.inner < dimensions ? amr_box_stride(fine->box, plane.inner) * width : 0;
  const ptrdiff_t outer = plane.outer < dimensions ? amr_box_stride(fine->box, plane.outer) * width : 0;
  const double *first = amr_patch_at(fine, cells.lo[0], cells.lo[1], cells.lo[2]);
  double *corner = amr_patch_at(to, layer.lo[0], layer.lo[1], layer.lo[2]);
  for (int q = 0; q < amr_box_size(layer, plane.outer); q++)
    for (int p = 0; p < amr_box_size(layer, plane.inner); p++, recorded += width) {
      const double *f = first + 2 * (p * inner + q * outer);
      double *u =
          corner + (p * amr_box_stride(to->box, plane.inner) + q * amr_box_stride(to->box, plane.outer)) * width;
#pragma omp simd
      for (int c = 0; c < width; c++)
        u[c] += factor * (0.25 * ((f[c] + f[c + inner]) + (f[c + outer] + f[c + inner + outer])) - recorded[c]);
    }
}

PetscErrorCode amr_interface_match(AmrInterface *interface, double *coarse) {
  const AmrLevel *level = interface->coarse;
  PetscCall(amr_exchange_begin(&interface->sides, (AmrValues){interface->fine_record}));
  PetscCall(amr_exchange_end(&interface->sides));
  for (int b = 0; b < level->end - level->first; b++) {
    const AmrPatch to = amr_level_patch(level, level->first + b, interface->width, coarse);
    for (int s = interface->first_side[b]; s < interface->first_side[b + 1]; s++) {
      const AmrPiece *piece = &interface->sides.pieces.items[s];
      const AmrPatch fine = amr_exchange_patch(&interface->sides, piece, interface->fine_record);
      AMR_FOR_WIDTH(interface->width, match_piece, level, &to, &fine, piece->cells,
                    piece->box % (2 * level->domain.dimensions), interface->coarse_record + interface->offsets[s])
    }
  }
  PetscCall(PetscArrayzero(interface->coarse_record, interface->offsets[interface->sides.pieces.count]));
  return PetscArrayzero(interface->fine_record, amr_level_local_cells(interface->sides.level) * interface->width);
}
