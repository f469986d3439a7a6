#include "numerics/unstructured/part.h"

#include "numerics/unstructured/tuples.h"

PetscErrorCode plex_part_allocate(PlexPart *part) {
  PetscCall(PetscMalloc1(part->cells, &part->numbers));
  PetscCall(PetscMalloc1(part->cells, &part->corners));
  PetscCall(PetscMalloc1(part->cells, &part->patches));
  PetscCall(PetscMalloc1(part->vertices, &part->points));
  return part->curved ? PetscCalloc1(part->cells + 1, &part->curves) : PETSC_SUCCESS; // not NULL, even with no cells
}

void plex_part_free(PlexPart *part) {
  (void)PetscFree(part->numbers);
  (void)PetscFree(part->corners);
  (void)PetscFree(part->patches);
  (void)PetscFree(part->points);
  (void)PetscFree(part->curves);
}

void plex_part_copy_cell(const PlexPart *from, PetscInt cell, PlexPart *to, PetscInt place) {
  to->numbers[place] = from->numbers[cell];
  memcpy(to->corners[place], from->corners[cell], sizeof *to->corners);
  memcpy(to->patches[place], from->patches[cell], sizeof *to->patches);
  if (to->curved) memcpy(to->curves[place], from->curves[cell], sizeof *to->curves);
}

void plex_part_bounds(const PlexPart *part, double lower[3], double upper[3]) {
  for (int d = 0; d < 3; d++) {
    lower[d] = INFINITY;
    upper[d] = -INFINITY;
    for (PetscInt v = 0; v < part->vertices; v++) {
      lower[d] = PetscMin(lower[d], part->points[v][d]);
      upper[d] = PetscMax(upper[d], part->points[v][d]);
    }
  }
}

static bool touches(const PetscInt corners[PLEX_MAX_CORNERS], const bool *marked) {
  return marked[corners[0]] || marked[corners[1]] || marked[corners[2]] || (corners[3] >= 0 && marked[corners[3]]);
}

PetscErrorCode plex_part_select(const PlexPart *whole, PetscInt first, PetscInt end, PlexPart *part) {
  bool *inner;
  PetscInt *renamed; // counted from 1
  PetscCall(PetscCalloc2(whole->vertices, &inner, whole->vertices, &renamed));
  for (PetscInt c = 0; c < whole->cells; c++)
    for (int k = 0; k < PLEX_MAX_CORNERS && whole->numbers[c] >= first && whole->numbers[c] < end; k++)
      if (whole->corners[c][k] >= 0) inner[whole->corners[c][k]] = true;
  *part = (PlexPart){whole->dimension, whole->curved};
  for (PetscInt c = 0; c < whole->cells; c++) {
    if (!touches(whole->corners[c], inner)) continue;
    part->cells++;
    for (int k = 0; k < PLEX_MAX_CORNERS && whole->corners[c][k] >= 0; k++)
      if (!renamed[whole->corners[c][k]]) renamed[whole->corners[c][k]] = ++part->vertices;
  }
  PetscCall(plex_part_allocate(part));
  for (PetscInt v = 0; v < whole->vertices; v++)
    if (renamed[v]) memcpy(part->points[renamed[v] - 1], whole->points[v], sizeof *part->points);
  for (PetscInt c = 0, place = 0; c < whole->cells; c++) {
    if (!touches(whole->corners[c], inner)) continue;
    plex_part_copy_cell(whole, c, part, place);
    PetscInt *corners = part->corners[place++];
    for (int k = 0; k < PLEX_MAX_CORNERS && corners[k] >= 0; k++) corners[k] = renamed[corners[k]] - 1;
  }
  return PetscFree2(inner, renamed);
}

// How the children of a reference cell lie in it.
typedef struct {
  int side[PLEX_MAX_CHILDREN][PLEX_MAX_CORNERS]; // the parent's side that holds a child's, or -1
  double at[PLEX_MAX_CHILDREN][PLEX_MAX_NODES][3];
} Family;

static bool side_holds(const PlexShape *shape, int side, int child, int child_side) {
  int found = 0;
  for (int k = 0; k < shape->dimension; k++)
    for (int n = 0; n < shape->side_nodes[2]; n++)
      found += shape->side[side][n] == shape->child[child][shape->side[child_side][k]];
  return found == shape->dimension;
}

static void describe_family(const PlexShape *shape, Family *family) {
  memset(family->side, -1, sizeof family->side);
  for (int child = 0; child < shape->children; child++) {
    for (int s = 0; s < shape->corners; s++)
      for (int side = 0; side < shape->corners; side++)
        if (side_holds(shape, side, child, s)) family->side[child][s] = side;
    memcpy(family->at[child], shape->place, sizeof shape->place);
    for (int n = 0; n < shape->nodes[2]; n++) plex_shape_to_parent(shape, child, family->at[child][n]);
  }
}

void plex_straight_node(const PlexShape *shape, const PetscInt *corners, double (*points)[3], int node,
                        double point[3]) {
  const double *a = points[corners[shape->between[node][0]]], *b = points[corners[shape->between[node][1]]];
  for (int d = 0; d < 3; d++) point[d] = (a[d] + b[d]) / 2;
  if (shape->kind != PLEX_QUADRILATERAL || node != 8) return;
  for (int d = 0; d < 3; d++) point[d] = (point[d] + (points[corners[1]][d] + points[corners[3]][d]) / 2) / 2;
}

static void split_cell(const PlexPart *coarse, PetscInt cell, const PetscInt *middles, const Family *families,
                       PlexPart *fine) {
  const PlexShape *shape = plex_shape_of(coarse->dimension, coarse->corners[cell]);
  const Family *family = &families[shape->kind];
  PetscInt nodes[PLEX_MAX_NODES];
  memcpy(nodes, coarse->corners[cell], sizeof *coarse->corners);
  for (int n = shape->corners; n < shape->nodes[2]; n++) {
    nodes[n] = coarse->vertices + middles[n - shape->corners];
    if (coarse->curved)
      memcpy(fine->points[nodes[n]], coarse->curves[cell][n], sizeof *fine->points);
    else
      plex_straight_node(shape, coarse->corners[cell], coarse->points, n, fine->points[nodes[n]]);
  }
  for (int child = 0; child < shape->children; child++) {
    const PetscInt c = cell * shape->children + child;
    fine->numbers[c] = coarse->numbers[cell] * shape->children + child;
    for (int k = 0; k < PLEX_MAX_CORNERS; k++) {
      fine->corners[c][k] = k < shape->corners ? nodes[shape->child[child][k]] : -1;
      fine->patches[c][k] = family->side[child][k] < 0 ? PLEX_INSIDE : coarse->patches[cell][family->side[child][k]];
    }
    for (int n = 0; coarse->curved && n < shape->nodes[2]; n++)
      plex_shape_map(shape, 2, coarse->curves[cell], family->at[child][n], fine->curves[c][n], NULL);
  }
}

PetscErrorCode plex_part_refine(const PlexPart *coarse, PlexPart *fine) {
  PetscInt(*middles)[PLEX_MAX_MIDDLES], count;
  Family families[PLEX_SHAPES];
  for (int kind = 0; kind < PLEX_SHAPES; kind++) describe_family(&plex_shapes[kind], &families[kind]);
  PetscCall(plex_number_middles(coarse->dimension, coarse->cells, coarse->corners, coarse->vertices, &middles, &count));
  *fine = (PlexPart){coarse->dimension, coarse->curved, coarse->cells << coarse->dimension, coarse->vertices + count};
  PetscCall(plex_part_allocate(fine));
  PetscCall(PetscArraycpy(fine->points, coarse->points, coarse->vertices));
  for (PetscInt c = 0; c < coarse->cells; c++) split_cell(coarse, c, middles[c], families, fine);
  return PetscFree(middles);
}

static PetscErrorCode transfer(MPI_Comm comm, int other, bool sending, void *data, PetscInt count, size_t size) {
  MPI_Datatype row;
  PetscCallMPI(MPI_Type_contiguous((int)size, MPI_BYTE, &row));
  PetscCallMPI(MPI_Type_commit(&row));
  if (sending)
    PetscCallMPI(MPI_Send(data, (int)count, row, other, 0, comm));
  else
    PetscCallMPI(MPI_Recv(data, (int)count, row, other, 0, comm, MPI_STATUS_IGNORE));
  PetscCallMPI(MPI_Type_free(&row));
  return PETSC_SUCCESS;
}

PetscErrorCode plex_part_transfer(MPI_Comm comm, int other, bool sending, PlexPart *part) {
  PetscInt sizes[4] = {part->dimension, part->curved, part->cells, part->vertices};
  PetscCall(transfer(comm, other, sending, sizes, 1, sizeof sizes));
  if (!sending) {
    *part = (PlexPart){(int)sizes[0], sizes[1] != 0, sizes[2], sizes[3]};
    PetscCall(plex_part_allocate(part));
  }
  PetscCall(transfer(comm, other, sending, part->numbers, part->cells, sizeof *part->numbers));
  PetscCall(transfer(comm, other, sending, part->corners, part->cells, sizeof *part->corners));
  PetscCall(transfer(comm, other, sending, part->patches, part->cells, sizeof *part->patches));
  PetscCall(transfer(comm, other, sending, part->points, part->vertices, sizeof *part->points));
  return transfer(comm, other, sending, part->curves, part->curved ? part->cells : 0, sizeof *part->curves);
}
