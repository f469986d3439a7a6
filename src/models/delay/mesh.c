#include "models/delay/mesh.h"

#include <stdlib.h>
#include <string.h>

bool mesh_allocate(Mesh *mesh, int64_t segment_count, int64_t knot_count) {
  *mesh = (Mesh){0, segment_count, knot_count, calloc(knot_count, sizeof(Point)),
                 calloc(segment_count + 1, sizeof(Segment))};
  return mesh->knots && mesh->segments;
}

bool mesh_copy(const Mesh *mesh, Mesh *copy) {
  if (!mesh_allocate(copy, mesh->segment_count, mesh->knot_count)) return false;
  memcpy(copy->knots, mesh->knots, mesh->knot_count * sizeof(Point));
  memcpy(copy->segments, mesh->segments, (mesh->segment_count + 1) * sizeof(Segment));
  copy->cells = mesh->cells;
  return true;
}

void mesh_free(Mesh *mesh) {
  free(mesh->knots);
  free(mesh->segments);
  *mesh = (Mesh){0};
}

void mesh_set_cells(Mesh *mesh, int64_t cells) {
  const int64_t gaps = mesh->knot_count - 1, count = mesh->segment_count;
  mesh->cells = cells;
  for (int64_t s = 0; s <= count; s++) {
    const int64_t knot = mesh->segments[s].knot;
    mesh->segments[s].cell = cells >= gaps ? cells * knot / gaps : s + (cells - count) * (knot - s) / (gaps - count);
  }
}

void mesh_double(Mesh *mesh) {
  mesh->cells *= 2;
  for (int64_t s = 0; s <= mesh->segment_count; s++) mesh->segments[s].cell *= 2;
}

static const Segment *segment_of(const Mesh *mesh, int64_t cell) {
  int64_t low = 0, high = mesh->segment_count;
  while (high - low > 1) *(mesh->segments[(low + high) / 2].cell <= cell ? &low : &high) = (low + high) / 2;
  return &mesh->segments[low];
}

static Point vertex_in(const Mesh *mesh, const Segment *segment, int64_t vertex) {
  const int64_t cells = segment[1].cell - segment->cell,
                steps = (vertex - segment->cell) * (segment[1].knot - segment->knot);
  const Point *knot = &mesh->knots[segment->knot + steps / cells];
  return steps % cells ? point_moved(*knot, point_distance(knot[0], knot[1]) * (double)(steps % cells) / (double)cells)
                       : *knot;
}

Cell mesh_cell(const Mesh *mesh, int64_t index) {
  const Segment *segment = segment_of(mesh, index);
  const Point from = vertex_in(mesh, segment, index), to = vertex_in(mesh, segment, index + 1);
  return (Cell){
      index, from, to, point_distance(from, to), mesh->knots[segment->knot].x, mesh->knots[segment[1].knot].x};
}

static bool holds(const Cell *cell, Point point) {
  return point_distance(cell->from, point) >= 0 && point_distance(point, cell->to) >= 0 && cell->width > 0;
}

void mesh_locate(const Mesh *mesh, Point point, Cell *cell) {
  if (holds(cell, point)) return;
  if (cell->index + 1 < mesh->cells) *cell = mesh_cell(mesh, cell->index + 1);
  if (holds(cell, point)) return;
  int64_t low = 0, high = mesh->cells;
  while (high - low > 1) {
    const int64_t middle = (low + high) / 2;
    *(point_distance(vertex_in(mesh, segment_of(mesh, middle), middle), point) >= 0 ? &low : &high) = middle;
  }
  *cell = mesh_cell(mesh, low);
}
