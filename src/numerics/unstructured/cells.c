// Turns a file's elements into cells, and refuses those that are flat, inverted or not convex.
#include "numerics/unstructured/source.h"
#include "numerics/unstructured/tuples.h"

static const double ROUNDING = 1e-12; // of a Jacobian, over the cell's size to the power of its dimension

static const PlexShape *shape_of(const PlexPart *part, PetscInt cell) {
  return plex_shape_of(part->dimension, part->corners[cell]);
}

static void element_corners(const GmshFile *file, const GmshElement *element, PetscInt corners[PLEX_MAX_CORNERS]) {
  for (int k = 0; k < PLEX_MAX_CORNERS; k++)
    corners[k] = k < element->corners ? (PetscInt)file->links.items[element->nodes + k] : -1;
}

// Each element of the highest dimension once, though it be in several groups.
static PetscErrorCode choose_elements(const PlexReading *reading, PlexPart *part) {
  const GmshFile *file = reading->file;
  const PetscInt count = (PetscInt)file->elements.count;
  PetscInt(*tuples)[PLEX_MAX_CORNERS], *numbers, distinct;
  bool *seen;
  PetscCall(PetscCalloc3(count, &tuples, count, &numbers, count, &seen));
  for (PetscInt i = 0; i < count; i++) {
    element_corners(file, &file->elements.items[i], tuples[i]);
    if (file->elements.items[i].dimension < file->dimension) tuples[i][0] = -1;
  }
  PetscCall(plex_number_tuples(part->vertices, count, PLEX_MAX_CORNERS, (PetscInt *)tuples, numbers, &distinct));
  for (PetscInt i = 0; i < count; i++) {
    if (numbers[i] < 0 || seen[numbers[i]]) continue;
    const GmshElement *element = reading->origins[part->cells++] = &file->elements.items[i];
    seen[numbers[i]] = true;
    part->curved |= element->count > element->corners;
  }
  return PetscFree3(tuples, numbers, seen);
}

static double distance(const double a[3], const double b[3]) {
  return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2]));
}

static double cell_size(const PlexPart *part, PetscInt cell) {
  double size = 0;
  for (int k = 1; k < shape_of(part, cell)->corners; k++)
    size = fmax(size, distance(part->points[part->corners[cell][0]], part->points[part->corners[cell][k]]));
  return size;
}

static void check_flat(const PlexReading *reading, const PlexPart *part) {
  const GmshNode *nodes = reading->file->nodes.items;
  const double level = nodes[part->corners[0][0]].point[2];
  for (PetscInt c = 0; c < part->cells; c++)
    for (int k = 0; k < shape_of(part, c)->corners; k++)
      if (fabs(nodes[part->corners[c][k]].point[2] - level) > 1e-6 * cell_size(part, c) + ROUNDING * fabs(level) &&
          plex_gmsh_blame(reading->file, reading->origins[c], reading->fault))
        fault_add(reading->fault,
                  "leaves the plane z = %g, and the mesh has no tetrahedra; for a solid, add a Physical "
                  "Volume and run 'gmsh -3', and draw a flat shape in x and y",
                  level);
}

// Returns whether the cell is curved.
static bool set_curves(const GmshFile *file, const GmshElement *element, PlexPart *part, PetscInt cell) {
  const PlexShape *shape = shape_of(part, cell);
  double(*nodes)[3] = part->curves[cell];
  bool curved = false;
  for (int n = 0; n < shape->nodes[2]; n++) {
    plex_straight_node(shape, part->corners[cell], part->points, n, nodes[n]);
    if (n >= element->count) continue;
    const double *given = part->points[file->links.items[element->nodes + n]];
    curved |= distance(nodes[n], given) > 1e-9 * cell_size(part, cell);
    memcpy(nodes[n], given, sizeof *nodes);
  }
  for (int d = 0; d < 3 && element->count == 8; d++) // the centre that eight nodes imply
    nodes[8][d] = (nodes[4][d] + nodes[5][d] + nodes[6][d] + nodes[7][d]) / 2 - nodes[8][d];
  return curved;
}

// Corner k becomes the one that was `from[k]`.
static void permute(PlexPart *part, PetscInt cell, const int from[PLEX_MAX_CORNERS]) {
  const PlexShape *shape = shape_of(part, cell);
  PetscInt corners[PLEX_MAX_CORNERS];
  memcpy(corners, part->corners[cell], sizeof corners);
  for (int k = 0; k < shape->corners; k++) part->corners[cell][k] = corners[from[k]];
  if (!part->curved) return;
  double nodes[PLEX_MAX_NODES][3];
  memcpy(nodes, part->curves[cell], sizeof nodes);
  for (int n = 0; n < shape->nodes[2]; n++)
    for (int old = 0; old < shape->nodes[2]; old++)
      if ((1 << shape->between[old][0] | 1 << shape->between[old][1]) ==
          (1 << from[shape->between[n][0]] | 1 << from[shape->between[n][1]]))
        memcpy(part->curves[cell][n], nodes[old], sizeof *nodes);
}

static double determinant(const PlexPart *part, PetscInt cell, int order, const double at[3]) {
  const PlexShape *shape = shape_of(part, cell);
  double corners[PLEX_MAX_CORNERS][3], point[3], jacobian[3][3], inverse[3][3];
  for (int k = 0; k < PLEX_MAX_CORNERS && part->corners[cell][k] >= 0; k++)
    memcpy(corners[k], part->points[part->corners[cell][k]], sizeof *corners);
  plex_shape_map(shape, order, order == 1 ? corners : part->curves[cell], at, point, jacobian);
  return plex_invert(jacobian, inverse);
}

static double signed_size(const PlexPart *part, PetscInt cell) {
  return determinant(part, cell, 1, (double[3]){0.5, 0.5, 0});
}

typedef struct {
  int64_t entity;
  PetscInt cell;
} Member;

// A surface may run either way round, so most of its cells decide which of them are inverted.
static PetscErrorCode orient(const PlexReading *reading, PlexPart *part) {
  static const int mirrors[PLEX_SHAPES][PLEX_MAX_CORNERS] = {{0, 2, 1}, {0, 3, 2, 1}, {0, 2, 1, 3}};
  Member *members;
  PetscCall(PetscMalloc1(part->cells, &members));
  for (PetscInt c = 0; c < part->cells; c++) members[c] = (Member){reading->origins[c]->entity, c};
  if (members) qsort(members, part->cells, sizeof *members, plex_by_tag);
  for (PetscInt first = 0, end = 0; first < part->cells; first = end) {
    PetscInt vote = 0;
    for (; end < part->cells && members[end].entity == members[first].entity; end++)
      vote += signed_size(part, members[end].cell) < 0 ? -1 : 1;
    for (PetscInt i = first; i < end && vote < 0; i++)
      permute(part, members[i].cell, mirrors[shape_of(part, members[i].cell)->kind]);
  }
  return PetscFree(members);
}

static bool turns_over(const PlexPart *part, PetscInt cell, int order, double noise) {
  const PlexShape *shape = shape_of(part, cell);
  for (int n = 0; n < shape->nodes[order]; n++)
    if (determinant(part, cell, order, shape->place[n]) < -noise) return true;
  return false;
}

static const char *flaw_of(const PlexPart *part, PetscInt cell) {
  const double noise = ROUNDING * pow(cell_size(part, cell), part->dimension), size = signed_size(part, cell);
  if (size < -noise)
    return "is inverted: its nodes run the other way round from those of the other cells; mesh the geometry again";
  if (!(size > noise))
    return part->dimension == 2 ? "has no area; mesh the geometry again" : "has no volume; mesh the geometry again";
  if (shape_of(part, cell)->kind == PLEX_QUADRILATERAL && turns_over(part, cell, 1, 1e3 * noise))
    return "is inverted at a corner: it is not convex; mesh more finely there, or with triangles";
  if (part->curved && turns_over(part, cell, 2, 1e3 * noise))
    return "is so curved that it is inverted in part; mesh more finely there, or with 'gmsh -optimize_ho'";
  return NULL;
}

// Turns a tetrahedron so that refinement cuts it along its shortest diagonal.
static void choose_diagonal(PlexPart *part, PetscInt cell) {
  static const int turns[3][PLEX_MAX_CORNERS] = {{0, 1, 2, 3}, {0, 2, 3, 1}, {0, 3, 1, 2}};
  double lengths[3] = {0};
  int best = 0;
  for (int t = 0; t < 3; t++) {
    for (int d = 0; d < 3; d++) {
      double step = 0;
      for (int k = 0; k < 4; k++) step += (k % 2 ? 1 : -1) * part->points[part->corners[cell][turns[t][k]]][d];
      lengths[t] += step * step;
    }
    if (lengths[t] < lengths[best]) best = t;
  }
  permute(part, cell, turns[best]);
}

PetscErrorCode plex_read_cells(const PlexReading *reading) {
  const GmshFile *file = reading->file;
  PlexPart *part = &reading->source->whole;
  *part = (PlexPart){file->dimension, .vertices = (PetscInt)file->nodes.count};
  PetscCall(choose_elements(reading, part));
  PetscCall(plex_part_allocate(part));
  for (PetscInt v = 0; v < part->vertices; v++)
    for (int d = 0; d < 3; d++) part->points[v][d] = d < part->dimension ? file->nodes.items[v].point[d] : 0;
  bool curved = false;
  for (PetscInt c = 0; c < part->cells; c++) {
    part->numbers[c] = c;
    element_corners(file, reading->origins[c], part->corners[c]);
    if (part->curved) curved |= set_curves(file, reading->origins[c], part, c);
  }
  part->curved = curved;
  if (part->dimension == 2) check_flat(reading, part);
  PetscCall(orient(reading, part));
  for (PetscInt c = 0; c < part->cells; c++) {
    const char *flaw = flaw_of(part, c);
    if (flaw && plex_gmsh_blame(file, reading->origins[c], reading->fault)) fault_add(reading->fault, "%s", flaw);
    if (part->dimension == 3) choose_diagonal(part, c);
  }
  return PETSC_SUCCESS;
}
