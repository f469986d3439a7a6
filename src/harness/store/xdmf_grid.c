#include "harness/store/xdmf_grid.h"

#include "base/text.h"
#include "harness/run_folder.h"

#include <stdlib.h>
#include <string.h>

#define MESH_NODES "/coordinates/mesh_nodes"
#define MESH_CELLS "/coordinates/mesh_cells"
#define DOUBLES "NumberType=\"Float\" Precision=\"8\""

typedef struct {
  Phrase group;
  int dimensions;
  int64_t count, cells;
  int64_t *boxes; // [box][low or high corner][axis]
  double origin[3], spacing[3];
  Text fields; // names, separated by spaces
} Level;

// The rank of a dataset, or -1.
static int shape_of(hid_t group, const char *name, hsize_t shape[H5S_MAX_RANK], H5T_class_t *element) {
  if (H5Lexists(group, name, H5P_DEFAULT) <= 0) return -1;
  const hid_t object = H5Oopen(group, name, H5P_DEFAULT);
  int rank = -1;
  if (object >= 0 && H5Iget_type(object) == H5I_DATASET) {
    const hid_t space = H5Dget_space(object), type = H5Dget_type(object);
    rank = H5Sget_simple_extent_dims(space, shape, NULL);
    *element = H5Tget_class(type);
    H5Tclose(type);
    H5Sclose(space);
  }
  if (object >= 0) H5Oclose(object);
  return rank;
}

static bool is_reals(hid_t group, const char *name, int64_t length) {
  hsize_t shape[H5S_MAX_RANK];
  H5T_class_t element;
  return shape_of(group, name, shape, &element) == 1 && element == H5T_FLOAT && (int64_t)shape[0] == length;
}

static bool read_all(hid_t group, const char *name, hid_t type, void *values) {
  const hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT);
  const bool read = dataset >= 0 && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0;
  if (dataset >= 0) H5Dclose(dataset);
  return read;
}

static int64_t box_low(const Level *level, int64_t box, int axis) {
  return level->boxes[2 * box * level->dimensions + axis];
}

static int64_t box_size(const Level *level, int64_t box, int axis) {
  return level->boxes[(2 * box + 1) * level->dimensions + axis] - box_low(level, box, axis);
}

static int64_t box_cells(const Level *level, int64_t box) {
  int64_t cells = 1;
  for (int d = 0; d < level->dimensions; d++) cells *= box_size(level, box, d);
  return cells;
}

// A name that XML or XDMF would take for syntax is no field.
static bool is_plain(const char *name) { return !strpbrk(name, " <>&\":|"); }

static bool is_field(hid_t group, const char *name, int64_t length) {
  return is_plain(name) && is_reals(group, name, length);
}

static herr_t note_field(hid_t group, const char *name, const H5L_info_t *link, void *context) {
  Level *level = context;
  (void)link;
  if (strcmp(name, "origin") != 0 && strcmp(name, "spacing") != 0 && is_field(group, name, level->cells))
    text_add(&level->fields, "%s%s", level->fields.length ? " " : "", name);
  return 0;
}

static bool read_level(hid_t group, Level *level) {
  hsize_t shape[H5S_MAX_RANK];
  H5T_class_t element;
  if (shape_of(group, "boxes", shape, &element) != 3 || shape[1] != 2 || shape[2] < 2 || shape[2] > 3) return false;
  level->count = (int64_t)shape[0];
  level->dimensions = (int)shape[2];
  level->boxes = allocated(calloc(2 * shape[0] * shape[2] + 1, sizeof *level->boxes));
  if (!is_reals(group, "origin", level->dimensions) || !is_reals(group, "spacing", level->dimensions) ||
      !read_all(group, "boxes", H5T_NATIVE_INT64, level->boxes) ||
      !read_all(group, "origin", H5T_NATIVE_DOUBLE, level->origin) ||
      !read_all(group, "spacing", H5T_NATIVE_DOUBLE, level->spacing))
    return false;
  for (int64_t b = 0; b < level->count; b++) level->cells += box_cells(level, b);
  return H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, NULL, note_field, level) >= 0;
}

// The cells along each axis, slowest first as XDMF wants them, or with `extra` 1 the vertices.
static Phrase box_shape(const Level *level, int64_t box, int extra) {
  Phrase shape = phrase("%lld", (long long)box_size(level, box, 0) + extra);
  for (int d = 1; d < level->dimensions; d++)
    shape = phrase("%lld %s", (long long)box_size(level, box, d) + extra, shape.chars);
  return shape;
}

// Lists of coordinates, because ParaView lays a 2-D grid that has only an origin and a spacing in the y-z plane.
static void begin_geometry(FILE *out, int dimensions, const char *vertices) {
  fprintf(out, "<Topology TopologyType=\"%dDRectMesh\" Dimensions=\"%s\"/><Geometry GeometryType=\"%s\">\n", dimensions,
          vertices, dimensions == 2 ? "VXVY" : "VXVYVZ");
}

static void write_geometry(FILE *out, const Level *level, int64_t box) {
  begin_geometry(out, level->dimensions, box_shape(level, box, 1).chars);
  for (int d = 0; d < level->dimensions; d++) {
    const int64_t low = box_low(level, box, d), size = box_size(level, box, d);
    fprintf(out, "<DataItem Dimensions=\"%lld\" " DOUBLES " Format=\"XML\">", (long long)size + 1);
    for (int64_t i = low; i <= low + size; i++)
      fprintf(out, i > low ? " %.15g" : "%.15g", level->origin[d] + (double)i * level->spacing[d]);
    fputs("</DataItem>\n", out);
  }
  fputs("</Geometry>\n", out);
}

// XDMF 2 and 3 each take a part of a dataset in a way that the other cannot read, so the item says it both ways.
// Version 2 (VisIt, and ParaView's "XDMF Reader") sees `Type` and the inner items; version 3 sees the text.
static void write_field(FILE *out, const Level *level, const char *name, const char *shape, long long first,
                        long long cells) {
  const char *group = level->group.chars;
  const long long total = level->cells;
  fprintf(out, "<Attribute Name=\"%s\" Center=\"Cell\">", name);
  fprintf(out, "<DataItem Type=\"HyperSlab\" Dimensions=\"%s\" " DOUBLES " Format=\"HDF\">", shape);
  fprintf(out, RESULT_FILE ":%s/%s|%lld:1:%lld:%lld", group, name, first, cells, total);
  fprintf(out, "<DataItem Dimensions=\"3 1\" NumberType=\"Int\" Precision=\"8\" Format=\"XML\">%lld 1 %lld</DataItem>",
          first, cells);
  fprintf(out, "<DataItem Dimensions=\"%lld\" " DOUBLES " Format=\"HDF\">" RESULT_FILE ":%s/%s</DataItem>", total,
          group, name);
  fputs("</DataItem></Attribute>\n", out);
}

static void write_level(FILE *out, const Level *level, int depth) {
  const int fields = words_count(level->fields.chars);
  int64_t first = 0;
  fprintf(out, "<Grid Name=\"level_%d\" GridType=\"Collection\" CollectionType=\"Spatial\">\n", depth);
  for (int64_t b = 0; b < level->count; first += box_cells(level, b++)) {
    const Phrase shape = box_shape(level, b, 0);
    fprintf(out, "<Grid Name=\"box_%d_%lld\" GridType=\"Uniform\">", depth, (long long)b);
    write_geometry(out, level, b);
    for (int f = 0; f < fields; f++)
      write_field(out, level, words_at(level->fields.chars, f).chars, shape.chars, first, box_cells(level, b));
    fputs("</Grid>\n", out);
  }
  fputs("</Grid>\n", out);
}

// False if the snapshot has no such level. Nothing is written to a NULL file.
static bool copy_level(FILE *out, hid_t file, int64_t snapshot, int depth) {
  Level level = {phrase("/snapshots/%06lld/level_%d", (long long)snapshot, depth)};
  const hid_t group = H5Gopen2(file, level.group.chars, H5P_DEFAULT);
  const bool found = group >= 0 && read_level(group, &level);
  if (found && out) write_level(out, &level, depth);
  if (group >= 0) H5Gclose(group);
  free(level.boxes);
  free(level.fields.chars);
  return found;
}

static void write_whole_field(FILE *out, const char *group, const char *name, const char *centre, const char *shape) {
  fprintf(out,
          "<Attribute Name=\"%s\" Center=\"%s\"><DataItem Dimensions=\"%s\" " DOUBLES " Format=\"HDF\">" RESULT_FILE
          ":%s/%s</DataItem></Attribute>\n",
          name, centre, shape, group, name);
}

// The fields of a snapshot on an unstructured mesh that lie at its nodes, or in its cells.
typedef struct {
  FILE *out;
  Phrase group;
  const char *centre;
  long long length;
} MeshFields;

static herr_t write_mesh_field(hid_t group, const char *name, const H5L_info_t *link, void *context) {
  const MeshFields *fields = context;
  (void)link;
  if (is_field(group, name, fields->length))
    write_whole_field(fields->out, fields->group.chars, name, fields->centre, phrase("%lld", fields->length).chars);
  return 0;
}

static void write_mesh_fields(hid_t file, MeshFields fields) {
  if (H5Lexists(file, fields.group.chars, H5P_DEFAULT) > 0)
    H5Literate_by_name(file, fields.group.chars, H5_INDEX_NAME, H5_ITER_INC, NULL, write_mesh_field, &fields,
                       H5P_DEFAULT);
}

// False if the run has no unstructured mesh. Nothing is written to a NULL file.
static bool copy_mesh(FILE *out, hid_t file, const char *snapshot, double position) {
  hsize_t nodes[H5S_MAX_RANK], cells[H5S_MAX_RANK];
  H5T_class_t element;
  if (shape_of(file, MESH_NODES, nodes, &element) != 2 || shape_of(file, MESH_CELLS, cells, &element) != 2)
    return false;
  if (!out) return true;
  const char *shape = nodes[1] == 3 ? "Tetrahedron" : cells[1] == 3 ? "Triangle" : "Quadrilateral";
  fprintf(out, "<Grid Name=\"mesh\" GridType=\"Uniform\"><Time Value=\"%.17g\"/>\n", position);
  fprintf(out,
          "<Topology TopologyType=\"%s\" NumberOfElements=\"%lld\"><DataItem Dimensions=\"%lld %d\" NumberType=\"Int\" "
          "Precision=\"8\" Format=\"HDF\">" RESULT_FILE ":" MESH_CELLS "</DataItem></Topology>\n",
          shape, (long long)cells[0], (long long)cells[0], (int)cells[1]);
  fprintf(out,
          "<Geometry GeometryType=\"%s\"><DataItem Dimensions=\"%lld %d\" " DOUBLES " Format=\"HDF\">" RESULT_FILE
          ":" MESH_NODES "</DataItem></Geometry>\n",
          nodes[1] == 3 ? "XYZ" : "XY", (long long)nodes[0], (int)nodes[1]);
  write_mesh_fields(file, (MeshFields){out, phrase("%s/nodes", snapshot), "Node", (long long)nodes[0]});
  write_mesh_fields(file, (MeshFields){out, phrase("%s/cells", snapshot), "Cell", (long long)cells[0]});
  fputs("</Grid>\n", out);
  return true;
}

// The fields of a snapshot that have a value at each node of the product of /coordinates/x, y and perhaps z.
typedef struct {
  FILE *out;
  const char *group;
  int dimensions, fields;
  hsize_t nodes[3];
  Phrase shape;
} Lattice;

static herr_t write_lattice_field(hid_t group, const char *name, const H5L_info_t *link, void *context) {
  Lattice *lattice = context;
  hsize_t shape[H5S_MAX_RANK] = {0};
  H5T_class_t element = H5T_NO_CLASS;
  (void)link;
  if (!is_plain(name) || shape_of(group, name, shape, &element) != lattice->dimensions || element != H5T_FLOAT)
    return 0;
  for (int d = 0; d < lattice->dimensions; d++)
    if (shape[lattice->dimensions - 1 - d] != lattice->nodes[d]) return 0;
  lattice->fields++;
  if (lattice->out) write_whole_field(lattice->out, lattice->group, name, "Node", lattice->shape.chars);
  return 0;
}

static bool copy_lattice(FILE *out, hid_t file, const char *snapshot, double position) {
  Lattice lattice = {out, snapshot};
  hsize_t shape[H5S_MAX_RANK];
  H5T_class_t element;
  for (int d = 0; d < 3 && shape_of(file, phrase("/coordinates/%c", "xyz"[d]).chars, shape, &element) == 1; d++) {
    lattice.nodes[lattice.dimensions++] = shape[0];
    lattice.shape = phrase("%lld%s%s", (long long)shape[0], d ? " " : "", lattice.shape.chars);
  }
  if (lattice.dimensions < 2) return false;
  if (out) {
    fprintf(out, "<Grid Name=\"lattice\" GridType=\"Uniform\"><Time Value=\"%.17g\"/>\n", position);
    begin_geometry(out, lattice.dimensions, lattice.shape.chars);
    for (int d = 0; d < lattice.dimensions; d++)
      fprintf(out,
              "<DataItem Dimensions=\"%lld\" " DOUBLES " Format=\"HDF\">" RESULT_FILE ":/coordinates/%c</DataItem>\n",
              (long long)lattice.nodes[d], "xyz"[d]);
    fputs("</Geometry>\n", out);
  }
  H5Literate_by_name(file, snapshot, H5_INDEX_NAME, H5_ITER_INC, NULL, write_lattice_field, &lattice, H5P_DEFAULT);
  if (out) fputs("</Grid>\n", out);
  return lattice.fields > 0;
}

bool xdmf_write_grid(FILE *out, hid_t file, int64_t snapshot, double position) {
  const Phrase group = phrase("/snapshots/%06lld", (long long)snapshot);
  if (copy_mesh(out, file, group.chars, position)) return true;
  if (!copy_level(NULL, file, snapshot, 0)) return copy_lattice(out, file, group.chars, position);
  if (!out) return true;
  fprintf(out, "<Grid Name=\"snapshot\" GridType=\"Collection\" CollectionType=\"Spatial\"><Time Value=\"%.17g\"/>\n",
          position);
  for (int depth = 0; copy_level(out, file, snapshot, depth);) depth++;
  fputs("</Grid>\n", out);
  return true;
}
