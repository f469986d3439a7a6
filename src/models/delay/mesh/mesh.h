// A mesh of any number of cells, as a map from a short list of knots: its vertices are computed, never stored.
#pragma once

#include "models/delay/mesh/term_analysis.h"

#include <stdint.h>

// The knots are grouped in segments, within which the data are smooth. A segment's cells are spread evenly over the
// gaps between its knots.
typedef struct {
  int64_t knot, cell; // the first of each
} DelaySegment;

typedef struct {
  int64_t cells, segment_count, knot_count;
  DelayPoint *knots;
  DelaySegment *segments; // and one more, which marks the end
} DelayMesh;

typedef struct {
  int64_t index;
  DelayPoint from, to;
  double width;
  double smooth_from, smooth_to; // its segment
} DelayCell;

DelayMesh delay_mesh_allocate(int64_t segment_count, int64_t knot_count);
void delay_mesh_free(DelayMesh *mesh);

// Needs a cell for each segment at least.
void delay_mesh_set_cells(DelayMesh *mesh, int64_t cells);
// A new mesh, with each cell divided into that many.
DelayMesh delay_mesh_divided(const DelayMesh *mesh, int parts);

DelayCell delay_mesh_cell(const DelayMesh *mesh, int64_t index);
// Makes `cell` the one that holds the point, or else the nearest. That is quick if it is the same cell, or the next.
void delay_mesh_locate(const DelayMesh *mesh, DelayPoint point, DelayCell *cell);

// Cells that double in width away from every layer, and that resolve the terms; one for each gap. After a fault, the
// mesh is empty.
DelayMesh delay_mesh_for_layers(const DelayProblem *problem, const DelayAnalysis *analysis, Fault *fault);
// Shishkin's mesh on two delays: a quarter of the cells of each delay in each of its layers.
DelayMesh delay_mesh_of_shishkin(const DelayProblem *problem, double alpha, int64_t cells);
