// A mesh of any number of cells, as a map from a short list of knots: its vertices are computed, never stored.
#pragma once

#include "models/delay/survey.h"

#include <stdint.h>

// The knots are grouped in segments, within which the data are smooth. A segment's cells are spread evenly over the
// gaps between its knots.
typedef struct {
  int64_t knot, cell; // the first of each
} Segment;

typedef struct {
  int64_t cells, segment_count, knot_count;
  Point *knots;
  Segment *segments; // and one more, which marks the end
} Mesh;

typedef struct {
  int64_t index;
  Point from, to;
  double width;
  double smooth_from, smooth_to; // its segment
} Cell;

// These return false if memory ran out. Free the mesh either way.
bool mesh_allocate(Mesh *mesh, int64_t segment_count, int64_t knot_count);
bool mesh_copy(const Mesh *mesh, Mesh *copy);
void mesh_free(Mesh *mesh);

// Needs a cell for each segment at least.
void mesh_set_cells(Mesh *mesh, int64_t cells);
// Keeps every vertex.
void mesh_double(Mesh *mesh);

Cell mesh_cell(const Mesh *mesh, int64_t index);
// Makes `cell` the one that holds the point, or else the nearest. That is quick if it is the same cell, or the next.
void mesh_locate(const Mesh *mesh, Point point, Cell *cell);

// layers.c. Cells that double in width away from every layer, and that resolve the data; one for each gap.
bool mesh_for_layers(const Problem *problem, const Survey *survey, Mesh *mesh, Fault *fault);
// Shishkin's mesh on two delays: a quarter of the cells of each delay in each of its layers.
bool mesh_of_shishkin(const Problem *problem, double alpha, int64_t cells, Mesh *mesh);
