#include "models/delay/mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

DelayMesh delay_mesh_allocate(int64_t segment_count, int64_t knot_count) {
  return (DelayMesh){0, segment_count, knot_count, allocated(calloc(knot_count, sizeof(DelayPoint))),
                     allocated(calloc(segment_count + 1, sizeof(DelaySegment)))};
}

void delay_mesh_free(DelayMesh *mesh) {
  free(mesh->knots);
  free(mesh->segments);
  *mesh = (DelayMesh){0};
}

void delay_mesh_set_cells(DelayMesh *mesh, int64_t cells) {
  const int64_t gaps = mesh->knot_count - 1, count = mesh->segment_count;
  mesh->cells = cells;
  for (int64_t s = 0; s <= count; s++) {
    const int64_t knot = mesh->segments[s].knot;
    mesh->segments[s].cell = cells >= gaps ? cells * knot / gaps : s + (cells - count) * (knot - s) / (gaps - count);
  }
}

DelayMesh delay_mesh_divided(const DelayMesh *mesh, int parts) {
  DelayMesh finer = delay_mesh_allocate(mesh->segment_count, mesh->knot_count);
  memcpy(finer.knots, mesh->knots, mesh->knot_count * sizeof(DelayPoint));
  for (int64_t s = 0; s <= mesh->segment_count; s++)
    finer.segments[s] = (DelaySegment){mesh->segments[s].knot, parts * mesh->segments[s].cell};
  finer.cells = parts * mesh->cells;
  return finer;
}

static const DelaySegment *segment_of(const DelayMesh *mesh, int64_t cell) {
  int64_t low = 0, high = mesh->segment_count;
  while (high - low > 1) *(mesh->segments[(low + high) / 2].cell <= cell ? &low : &high) = (low + high) / 2;
  return &mesh->segments[low];
}

static DelayPoint vertex_in(const DelayMesh *mesh, const DelaySegment *segment, int64_t vertex) {
  const int64_t cells = segment[1].cell - segment->cell,
                steps = (vertex - segment->cell) * (segment[1].knot - segment->knot);
  const DelayPoint *knot = &mesh->knots[segment->knot + steps / cells];
  return steps % cells ? point_moved(*knot, point_distance(knot[0], knot[1]) * (double)(steps % cells) / (double)cells)
                       : *knot;
}

DelayCell delay_mesh_cell(const DelayMesh *mesh, int64_t index) {
  const DelaySegment *segment = segment_of(mesh, index);
  const DelayPoint from = vertex_in(mesh, segment, index), to = vertex_in(mesh, segment, index + 1);
  return (DelayCell){
      index, from, to, point_distance(from, to), mesh->knots[segment->knot].x, mesh->knots[segment[1].knot].x};
}

static bool holds(const DelayCell *cell, DelayPoint point) {
  return point_distance(cell->from, point) >= 0 && point_distance(point, cell->to) >= 0 && cell->width > 0;
}

void delay_mesh_locate(const DelayMesh *mesh, DelayPoint point, DelayCell *cell) {
  if (holds(cell, point)) return;
  if (cell->index + 1 < mesh->cells) *cell = delay_mesh_cell(mesh, cell->index + 1);
  if (holds(cell, point)) return;
  int64_t low = 0, high = mesh->cells;
  while (high - low > 1) {
    const int64_t middle = (low + high) / 2;
    *(point_distance(vertex_in(mesh, segment_of(mesh, middle), middle), point) >= 0 ? &low : &high) = middle;
  }
  *cell = delay_mesh_cell(mesh, low);
}
