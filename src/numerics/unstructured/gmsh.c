// No count in the file sizes an array or is trusted: lists grow as items are read, and reading fails where they end.
#include "numerics/unstructured/gmsh.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  int64_t dimension, entity, group;
} Membership;

typedef struct {
  PlexScanner in;
  GmshFile *file;
  int version; // 2 or 4
  GMSH_LIST(Membership) memberships;
} Reader;

typedef struct {
  int dimension, corners, nodes;
  bool high_order;
} ElementType;

// By Gmsh's number.
static const ElementType types[] = {
    [15] = {0, 1, 1},        [1] = {1, 2, 2},         [8] = {1, 2, 3},         [26] = {1, 2, 4, true},
    [27] = {1, 2, 5, true},  [28] = {1, 2, 6, true},  [2] = {2, 3, 3},         [9] = {2, 3, 6},
    [20] = {2, 3, 9, true},  [21] = {2, 3, 10, true}, [22] = {2, 3, 12, true}, [23] = {2, 3, 15, true},
    [24] = {2, 3, 15, true}, [25] = {2, 3, 21, true}, [3] = {2, 4, 4},         [16] = {2, 4, 8},
    [10] = {2, 4, 9},        [36] = {2, 4, 16, true}, [37] = {2, 4, 25, true}, [38] = {2, 4, 36, true},
    [39] = {2, 4, 12, true}, [40] = {2, 4, 16, true}, [41] = {2, 4, 20, true}, [4] = {3, 4, 4},
    [11] = {3, 4, 10},       [29] = {3, 4, 20, true}, [30] = {3, 4, 35, true}, [31] = {3, 4, 56, true}};

// Room doubles whenever the count reaches a power of two.
static void *with_room(Reader *reader, void *items, int64_t count, size_t size) {
  if (count & (count - 1)) return items;
  void *grown = realloc(items, (count ? 2 * count : 1) * size);
  if (!grown) plex_scan_fail(&reader->in, "out of memory; use a coarser mesh, with mesh.refinements");
  return grown ? grown : items;
}

#define APPEND(reader, list, item)                                                                                     \
  do {                                                                                                                 \
    (list).items = with_room(reader, (list).items, (list).count, sizeof *(list).items);                                \
    if (scanner_is_good(&(reader)->in)) (list).items[(list).count++] = item;                                           \
  } while (0)

static bool more(const Reader *reader, int64_t done, int64_t count) {
  return done < count && scanner_is_good(&reader->in);
}

static void skip_ints(Reader *reader, int64_t count) {
  for (int64_t i = 0; more(reader, i, count); i++) plex_scan_int(&reader->in);
}

static void skip_reals(Reader *reader, int64_t count) {
  for (int64_t i = 0; more(reader, i, count); i++) plex_scan_real(&reader->in);
}

static void read_format(Reader *reader) {
  PlexScanner *in = &reader->in;
  const double version = plex_scan_real(in);
  const bool binary = plex_scan_text_integer(in) != 0;
  const int64_t size = plex_scan_text_integer(in);
  reader->version = version >= 2 && version < 3 ? 2 : 4;
  if (reader->version == 4 && version != 4.1)
    plex_scan_fail(in, "the format is %g, and Fovea reads 2.2 and 4.1; write it with 'gmsh -format msh41'", version);
  if (!binary) return;
  if (size != 8 && (size != 4 || reader->version == 2))
    plex_scan_fail(in, "numbers of %lld bytes cannot be read; write it as text", (long long)size);
  in->size_bytes = (int)size;
  in->binary = true;
  plex_scan_end_line(in);
  const int64_t one = plex_scan_int(in);
  in->swapped = one == 1 << 24;
  if (one != 1 && !in->swapped) plex_scan_fail(in, "the header is damaged; write the file again with Gmsh");
}

static void read_names(Reader *reader) {
  const int64_t count = plex_scan_text_integer(&reader->in);
  for (int64_t i = 0; more(reader, i, count); i++) {
    GmshName name = {0};
    char line[sizeof name.name];
    name.dimension = plex_scan_text_integer(&reader->in);
    name.group = plex_scan_text_integer(&reader->in);
    plex_scan_line(&reader->in, line, sizeof line);
    const char *start = line + (line[0] == '"');
    snprintf(name.name, sizeof name.name, "%.*s", (int)strcspn(start, "\""), start);
    APPEND(reader, reader->file->names, name);
  }
}

static void read_entity(Reader *reader, int dimension, bool partitioned) {
  PlexScanner *in = &reader->in;
  const int64_t entity = plex_scan_int(in);
  bool is_cut = false; // between partitions: it has the groups of what it cuts
  if (partitioned) {
    is_cut = plex_scan_int(in) != dimension;
    plex_scan_int(in);
    skip_ints(reader, plex_scan_size(in));
  }
  skip_reals(reader, dimension ? 6 : 3);
  const int64_t groups = plex_scan_size(in);
  for (int64_t i = 0; more(reader, i, groups); i++) {
    const Membership membership = {dimension, entity, llabs(plex_scan_int(in))};
    if (!is_cut) APPEND(reader, reader->memberships, membership);
  }
  if (dimension) skip_ints(reader, plex_scan_size(in));
}

static void read_entities(Reader *reader, bool partitioned) {
  if (partitioned) {
    plex_scan_size(&reader->in);
    const int64_t ghosts = plex_scan_size(&reader->in);
    for (int64_t i = 0; more(reader, i, ghosts); i++) skip_ints(reader, 2);
  }
  int64_t counts[4];
  for (int d = 0; d < 4; d++) counts[d] = plex_scan_size(&reader->in);
  for (int d = 0; d < 4; d++)
    for (int64_t i = 0; more(reader, i, counts[d]); i++) read_entity(reader, d, partitioned);
}

static void read_point(Reader *reader, GmshNode *node) {
  for (int d = 0; d < 3; d++) {
    node->point[d] = plex_scan_real(&reader->in);
    if (!(fabs(node->point[d]) < 1e100))
      plex_scan_fail(&reader->in, "node %lld has a coordinate of %g; mesh the geometry again", (long long)node->tag,
                     node->point[d]);
  }
}

static void read_nodes_2(Reader *reader, bool parametric) {
  const int64_t count = plex_scan_text_integer(&reader->in);
  plex_scan_end_line(&reader->in);
  for (int64_t i = 0; more(reader, i, count); i++) {
    GmshNode node = {plex_scan_int(&reader->in)};
    read_point(reader, &node);
    APPEND(reader, reader->file->nodes, node);
    if (!parametric) continue;
    const int64_t dimension = plex_scan_int(&reader->in);
    plex_scan_int(&reader->in);
    skip_reals(reader, dimension % 3);
  }
}

// Passes the totals and the range of tags.
static int64_t count_blocks(Reader *reader) {
  const int64_t blocks = plex_scan_size(&reader->in);
  for (int i = 0; i < 3; i++) plex_scan_size(&reader->in);
  return blocks;
}

static void read_nodes_4(Reader *reader) {
  PlexScanner *in = &reader->in;
  for (int64_t block = 0, blocks = count_blocks(reader); more(reader, block, blocks); block++) {
    const int64_t dimension = plex_scan_int(in), first = reader->file->nodes.count;
    plex_scan_int(in);
    const bool parametric = plex_scan_int(in) != 0;
    const int64_t count = plex_scan_size(in);
    for (int64_t i = 0; more(reader, i, count); i++) {
      const GmshNode node = {plex_scan_size(in)};
      APPEND(reader, reader->file->nodes, node);
    }
    for (int64_t i = 0; more(reader, i, count); i++) {
      read_point(reader, &reader->file->nodes.items[first + i]);
      if (parametric) skip_reals(reader, dimension);
    }
  }
}

int plex_by_tag(const void *a, const void *b) {
  const int64_t *x = a, *y = b;
  return (*x > *y) - (*x < *y);
}

static void sort_nodes(Reader *reader) {
  GmshNode *nodes = reader->file->nodes.items;
  if (reader->file->elements.count)
    plex_scan_fail(&reader->in, "nodes follow the elements; write the mesh again with Gmsh, as one file");
  if (!nodes) return;
  qsort(nodes, reader->file->nodes.count, sizeof *nodes, plex_by_tag);
  for (int64_t i = 1; more(reader, i, reader->file->nodes.count); i++)
    if (nodes[i].tag == nodes[i - 1].tag)
      plex_scan_fail(&reader->in, "two nodes have the number %lld; write the file again with Gmsh",
                     (long long)nodes[i].tag);
}

static int64_t find_node(Reader *reader, int64_t tag, int64_t element) {
  const GmshNode *nodes = reader->file->nodes.items;
  const int64_t count = reader->file->nodes.count;
  if (tag >= 1 && tag <= count && nodes[tag - 1].tag == tag) return tag - 1;
  const GmshNode *found = count ? bsearch(&(GmshNode){tag}, nodes, count, sizeof *nodes, plex_by_tag) : NULL;
  if (found) return found - nodes;
  plex_scan_fail(&reader->in, "element %lld has node %lld, which is not in $Nodes; write the file again with Gmsh",
                 (long long)element, (long long)tag);
  return 0;
}

static ElementType read_type(Reader *reader) {
  const int64_t type = plex_scan_int(&reader->in);
  if (type >= 0 && type < (int64_t)(sizeof types / sizeof *types) && types[type].nodes) return types[type];
  const char *name = type == 5 || type == 12 || type == 17   ? "hexahedra"
                     : type == 6 || type == 13 || type == 18 ? "prisms"
                     : type == 7 || type == 14 || type == 19 ? "pyramids"
                                                             : "elements";
  plex_scan_fail(&reader->in,
                 "the mesh has %s of Gmsh's type %lld; use triangles, quadrilaterals or tetrahedra of order 1 or 2 (in "
                 "3-D, leave out Recombine)",
                 name, (long long)type);
  return types[15];
}

static GmshElement read_element(Reader *reader, ElementType type, int64_t tag, int64_t entity) {
  GmshFile *file = reader->file;
  const GmshElement element = {
      tag,          reader->in.binary ? 0 : reader->in.line,    file->links.count, entity, .dimension = type.dimension,
      type.corners, type.high_order ? type.corners : type.nodes};
  for (int n = 0; n < type.nodes; n++) {
    const int64_t node = reader->version == 2 ? plex_scan_int(&reader->in) : plex_scan_size(&reader->in);
    if (n < element.count) APPEND(reader, file->links, find_node(reader, node, tag));
  }
  file->dimension = PetscMax(file->dimension, type.dimension);
  file->high_order |= type.high_order;
  return element;
}

// A binary file has runs of elements of one type, each with a header.
static void read_elements_2(Reader *reader) {
  PlexScanner *in = &reader->in;
  ElementType type = {0};
  int64_t left = 0, labels = 0;
  const int64_t count = plex_scan_text_integer(in);
  plex_scan_end_line(in);
  for (int64_t i = 0; more(reader, i, count); i++, left--) {
    int64_t tag = in->binary ? 0 : plex_scan_int(in);
    if (left <= 0) {
      type = read_type(reader);
      left = in->binary ? plex_scan_int(in) : 1;
      labels = plex_scan_int(in);
    }
    if (in->binary) tag = plex_scan_int(in);
    const int64_t group = labels > 0 ? plex_scan_int(in) : 0, entity = labels > 1 ? plex_scan_int(in) : 0;
    if (labels > 2) skip_ints(reader, labels - 2);
    GmshElement element = read_element(reader, type, tag, entity);
    element.group = llabs(group);
    APPEND(reader, reader->file->elements, element);
  }
}

static void join_groups(Reader *reader, int64_t dimension, int64_t entity, int64_t first) {
  const int64_t end = reader->file->elements.count;
  bool grouped = false;
  for (int64_t m = 0; m < reader->memberships.count; m++) {
    const Membership *membership = &reader->memberships.items[m];
    if (membership->dimension != dimension || membership->entity != entity) continue;
    for (int64_t i = first; i < end; i++) {
      GmshElement element = reader->file->elements.items[i];
      element.group = membership->group;
      if (grouped)
        APPEND(reader, reader->file->elements, element);
      else
        reader->file->elements.items[i] = element;
    }
    grouped = true;
  }
}

static void read_elements_4(Reader *reader) {
  PlexScanner *in = &reader->in;
  for (int64_t block = 0, blocks = count_blocks(reader); more(reader, block, blocks); block++) {
    const int64_t dimension = plex_scan_int(in), entity = plex_scan_int(in), first = reader->file->elements.count;
    const ElementType type = read_type(reader);
    for (int64_t i = 0, count = plex_scan_size(in); more(reader, i, count); i++) {
      const GmshElement element = read_element(reader, type, plex_scan_size(in), entity);
      APPEND(reader, reader->file->elements, element);
    }
    join_groups(reader, dimension, entity, first);
  }
}

// False if the section is of no use here.
static bool read_section(Reader *reader, const char *name) {
  const bool parametric = strcmp(name, "ParametricNodes") == 0, partitioned = strcmp(name, "PartitionedEntities") == 0;
  if (strcmp(name, "MeshFormat") == 0 && !reader->version) {
    read_format(reader);
  } else if (strcmp(name, "PhysicalNames") == 0) {
    read_names(reader);
  } else if ((strcmp(name, "Entities") == 0 || partitioned) && reader->version == 4) {
    read_entities(reader, partitioned);
  } else if (strcmp(name, "Nodes") == 0 || parametric) {
    reader->version == 2 ? read_nodes_2(reader, parametric) : read_nodes_4(reader);
    sort_nodes(reader);
  } else if (strcmp(name, "Elements") == 0) {
    reader->version == 2 ? read_elements_2(reader) : read_elements_4(reader);
  } else {
    return false;
  }
  return true;
}

void plex_gmsh_read(const char *path, GmshFile *file, Fault *fault) {
  Reader reader = {.file = file};
  PlexScanner *in = &reader.in;
  plex_scan_open(in, path, fault);
  *file = (GmshFile){in->name};
  bool has_elements = false;
  for (char line[sizeof in->section]; plex_scan_line(in, line, sizeof line);) {
    if (!reader.version && strcmp(line, "$MeshFormat") != 0 && strcmp(line, "$Comments") != 0) break;
    if (line[0] != '$') continue;
    snprintf(in->section, sizeof in->section, "%s", line + 1);
    plex_scan_end_line(in);
    plex_scan_end_section(in, !read_section(&reader, in->section));
    has_elements |= strcmp(in->section, "Elements") == 0;
  }
  if (!reader.version)
    plex_scan_fail(in, "this is not a Gmsh mesh, which starts with $MeshFormat; make one with 'gmsh -2 NAME.geo' or "
                       "'gmsh -3 NAME.geo'");
  if (!has_elements)
    plex_scan_fail(in, "the file ends before $Elements: it is truncated, or was saved before meshing; write it again "
                       "with Gmsh");
  free(reader.memberships.items);
  free(in->bytes);
}

void plex_gmsh_free(GmshFile *file) {
  free(file->nodes.items);
  free(file->elements.items);
  free(file->links.items);
  free(file->names.items);
}

bool plex_gmsh_blame(const GmshFile *file, const GmshElement *element, Fault *fault) {
  if (fault_found(fault)) return false;
  double centre[3] = {0};
  for (int k = 0; k < element->corners; k++)
    for (int d = 0; d < 3; d++)
      centre[d] += file->nodes.items[file->links.items[element->nodes + k]].point[d] / element->corners;
  fault_note(fault, "%s", file->name);
  if (element->line) fault_add(fault, ", line %lld", (long long)element->line);
  fault_add(fault, ": element %lld at %s ", (long long)element->tag, phrase_of_position(file->dimension, centre).chars);
  return true;
}
