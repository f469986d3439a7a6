#include "harness/store/xdmf.h"

#include "harness/failure.h"
#include "harness/run_folder.h"

#include <errno.h>
#include <hdf5.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define XDMF_FILE "result.xdmf"
#define MESH_NODES "/coordinates/mesh_nodes"
#define MESH_CELLS "/coordinates/mesh_cells"
#define DOUBLES "NumberType=\"Float\" Precision=\"8\""

// Its length is fixed, so that it can be read back and cut off.
#define ENDING "</Grid></Domain></Xdmf>\n<!-- rung %020lld, snapshots %020lld -->\n"

static const char beginning[] = "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\"><Domain>"
                                "<Grid Name=\"snapshots\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";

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
static bool is_field(hid_t group, const char *name, int64_t length) {
  return !strpbrk(name, " <>&\":|") && is_reals(group, name, length);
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
static void write_geometry(FILE *out, const Level *level, int64_t box) {
  fprintf(out, "<Topology TopologyType=\"%dDRectMesh\" Dimensions=\"%s\"/><Geometry GeometryType=\"%s\">\n",
          level->dimensions, box_shape(level, box, 1).chars, level->dimensions == 2 ? "VXVY" : "VXVYVZ");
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
    fprintf(fields->out,
            "<Attribute Name=\"%s\" Center=\"%s\"><DataItem Dimensions=\"%lld\" " DOUBLES " Format=\"HDF\">" RESULT_FILE
            ":%s/%s</DataItem></Attribute>\n",
            name, fields->centre, fields->length, fields->group.chars, name);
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

// One whose part is missing is left out, as it is from the index.
static void write_snapshot(FILE *out, hid_t file, int64_t snapshot) {
  const Phrase group = phrase("/snapshots/%06lld", (long long)snapshot);
  const hid_t attribute = H5Aopen_by_name(file, group.chars, "position", H5P_DEFAULT, H5P_DEFAULT);
  double position;
  if (attribute < 0) return;
  if (H5Aread(attribute, H5T_NATIVE_DOUBLE, &position) >= 0 && !copy_mesh(out, file, group.chars, position)) {
    fprintf(out, "<Grid Name=\"snapshot\" GridType=\"Collection\" CollectionType=\"Spatial\"><Time Value=\"%.17g\"/>\n",
            position);
    for (int depth = 0; copy_level(out, file, snapshot, depth);) depth++;
    fputs("</Grid>\n", out);
  }
  H5Aclose(attribute);
}

// Copies all but the ending of the last file, if that is of this rung, and returns how many snapshots it lists.
static int64_t copy_listed(FILE *out, const char *path, int64_t rung, int64_t snapshots) {
  const long length = (long)strlen(phrase(ENDING, 0LL, 0LL).chars);
  char buffer[1 << 16] = "";
  FILE *old = fopen(path, "r");
  if (!old) return 0;
  long left = fseek(old, -length, SEEK_END) == 0 ? ftell(old) : 0;
  const char *last_word = left > 0 && fread(buffer, (size_t)length, 1, old) == 1 ? strrchr(buffer, ',') : NULL;
  long long listed = last_word ? strtoll(last_word + strlen(", snapshots"), NULL, 10) : 0;
  if (listed > snapshots || strcmp(buffer, phrase(ENDING, (long long)rung, listed).chars) != 0) listed = 0;
  rewind(old);
  for (size_t got; listed > 0 && left > 0; left -= (long)got) {
    got = fread(buffer, 1, PetscMin((size_t)left, sizeof buffer), old);
    if (got == 0) listed = -1;
    fwrite(buffer, 1, got, out);
  }
  fclose(old);
  return listed;
}

// Returns 0 or an errno value.
static int write_file(const char *path, hid_t file, int64_t rung, int64_t snapshots) {
  const Path temporary = path_temporary(path);
  FILE *out = fopen(temporary.chars, "w");
  if (!out) return errno;
  const int64_t listed = copy_listed(out, path, rung, snapshots);
  if (listed == 0) fputs(beginning, out);
  for (int64_t snapshot = listed; snapshot < snapshots; snapshot++) write_snapshot(out, file, snapshot);
  fprintf(out, ENDING, (long long)rung, (long long)snapshots);
  int error = listed < 0 || ferror(out) ? EIO : 0;
  if (fclose(out) != 0) error = errno;
  if (!error) error = file_commit(temporary.chars, path);
  if (error) unlink(temporary.chars);
  return error;
}

PetscErrorCode xdmf_update(const char *folder, int64_t rung, int64_t snapshots) {
  const Path path = path_join(folder, XDMF_FILE);
  const hid_t file = H5Fopen(path_join(folder, RESULT_FILE).chars, H5F_ACC_RDONLY, H5P_DEFAULT);
  int error = file < 0 ? EIO : 0;
  if (!error && (copy_level(NULL, file, snapshots - 1, 0) || copy_mesh(NULL, file, "", 0)))
    error = write_file(path.chars, file, rung, snapshots);
  if (file >= 0) H5Fclose(file);
  return error ? failure_raise(PETSC_ERR_FILE_WRITE, "cannot write %s (%s); check the folder and its disk", path.chars,
                               strerror(error))
               : PETSC_SUCCESS;
}

void xdmf_remove(const char *folder) { unlink(path_join(folder, XDMF_FILE).chars); }
