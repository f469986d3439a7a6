// Finds the boundary of a file's mesh, and which physical groups each of its sides is in.
#include "numerics/unstructured/source.h"
#include "numerics/unstructured/tuples.h"

enum { SHARED = -2, UNUSED = -1 };

// An element that may be a side.
typedef struct {
  int64_t group;
  const GmshElement *element;
} Facet;

// If none is in a physical group, then each curve or surface of the geometry counts as one.
static PetscErrorCode list_facets(const GmshFile *file, Facet **facets, PetscInt *count, bool *physical) {
  const GmshElement *elements = file->elements.items;
  *physical = false;
  *count = 0;
  for (int64_t i = 0; i < file->elements.count; i++)
    *physical |= elements[i].dimension == file->dimension - 1 && elements[i].group;
  PetscCall(PetscMalloc1(file->elements.count + 1, facets));
  for (int64_t i = 0; i < file->elements.count; i++) {
    const int64_t group = *physical ? elements[i].group : elements[i].entity;
    if (elements[i].dimension == file->dimension - 1 && group) (*facets)[(*count)++] = (Facet){group, &elements[i]};
  }
  qsort(*facets, *count, sizeof **facets, plex_by_tag);
  return PETSC_SUCCESS;
}

// Numbers the sides of all cells, PLEX_MAX_CORNERS to a cell, and after them the facets.
static PetscErrorCode number_sides(const PlexReading *reading, const Facet *facets, PetscInt count, PetscInt *numbers) {
  const PlexPart *part = &reading->source->whole;
  const int width = part->dimension;
  const PetscInt sides = part->cells * PLEX_MAX_CORNERS;
  SCOPED_MEMORY PetscInt *tuples = NULL;
  PetscCall(PetscMalloc1((size_t)(sides + count) * width, &tuples));
  for (PetscInt i = 0; i < sides; i++)
    plex_side_vertices(width, part->corners[i / PLEX_MAX_CORNERS], i % PLEX_MAX_CORNERS, tuples + (size_t)i * width);
  for (PetscInt i = 0; i < count; i++)
    for (int k = 0; k < width; k++)
      tuples[(size_t)(sides + i) * width + k] =
          facets[i].element->corners == width ? (PetscInt)reading->file->links.items[facets[i].element->nodes + k] : -1;
  return plex_number_tuples(part->vertices, sides + count, width, tuples, numbers, &(PetscInt){0});
}

// Two cells that share a side run round it in opposite ways, unless they overlap.
static bool runs_forward(const PlexPart *part, PetscInt side) {
  PetscInt v[3] = {0};
  plex_side_vertices(part->dimension, part->corners[side / PLEX_MAX_CORNERS], side % PLEX_MAX_CORNERS, v);
  return part->dimension == 2 ? v[0] < v[1] : (v[0] < v[1]) + (v[1] < v[2]) + (v[2] < v[0]) == 2;
}

// `holders` gets, for each number, the one side that has it, or SHARED or UNUSED.
static void pair_sides(const PlexReading *reading, const PetscInt *numbers, PetscInt *holders) {
  PlexPart *part = &reading->source->whole;
  const PetscInt sides = part->cells * PLEX_MAX_CORNERS;
  for (PetscInt i = 0; i < sides; i++) {
    if (numbers[i] < 0) continue;
    const PetscInt other = holders[numbers[i]];
    holders[numbers[i]] = other == UNUSED ? i : SHARED;
    if (other == UNUSED || (other != SHARED && runs_forward(part, i) != runs_forward(part, other))) continue;
    if (plex_gmsh_blame(reading->file, reading->origins[i / PLEX_MAX_CORNERS], reading->fault))
      fault_add(reading->fault, "is inverted or lies over another cell, on the same side of their "
                                "common nodes; remove what overlaps, and mesh the geometry again");
  }
  for (PetscInt i = 0; i < sides; i++) {
    const bool outer = numbers[i] >= 0 && holders[numbers[i]] == i;
    part->patches[i / PLEX_MAX_CORNERS][i % PLEX_MAX_CORNERS] = outer ? 0 : PLEX_INSIDE;
    reading->source->patches[0].sides += outer;
  }
}

// Moves a side to the patch that has the latest group too. `heirs` remembers that patch for each older one.
static void join_group(PlexSource *source, PetscInt side, int *heirs) {
  const int64_t group = source->group_count - 1;
  int *patch = &source->whole.patches[side / PLEX_MAX_CORNERS][side % PLEX_MAX_CORNERS];
  if (source->patches[*patch].group == group) return;
  if (source->patches[heirs[*patch]].group != group) {
    heirs[*patch] = (int)source->patch_count;
    source->patches[source->patch_count++] = (PlexPatch){*patch, group};
  }
  source->patches[*patch].sides--;
  *patch = heirs[*patch];
  source->patches[*patch].sides++;
  source->groups[group].sides++;
}

static void name_groups(const GmshFile *file, bool physical, PlexSource *source) {
  Text names = {0};
  for (int64_t g = 0; g < source->group_count; g++) {
    const char *name = "";
    for (int64_t i = 0; physical && i < file->names.count; i++)
      if (file->names.items[i].dimension == file->dimension - 1 &&
          file->names.items[i].group == source->groups[g].number)
        name = file->names.items[i].name;
    text_add(&names, "%s\n", *name ? name : phrase("%lld", (long long)source->groups[g].number).chars);
  }
  source->names = names.chars;
  for (int64_t i = 0; !physical && i < file->names.count; i++)
    if (file->names.items[i].dimension == file->dimension - 1)
      fault_note(&source->note,
                 "no element of %s is in the physical group '%s'; format 2.2 loses the groups under "
                 "Mesh.SaveAll",
                 file->name, file->names.items[i].name);
}

PetscErrorCode plex_read_groups(const PlexReading *reading) {
  PlexSource *source = reading->source;
  const PetscInt sides = source->whole.cells * PLEX_MAX_CORNERS;
  SCOPED_MEMORY Facet *facets = NULL;
  PetscInt count, *numbers, *holders;
  int *heirs;
  bool physical;
  PetscCall(list_facets(reading->file, &facets, &count, &physical));
  PetscCall(PetscCalloc3(sides + count, &numbers, sides + count, &holders, count + 1, &heirs));
  PetscCall(PetscCalloc2(count + 1, &source->groups, count + 1, &source->patches));
  source->patches[source->patch_count++] = (PlexPatch){-1, -1};
  for (PetscInt i = 0; i < sides + count; i++) holders[i] = UNUSED;
  PetscCall(number_sides(reading, facets, count, numbers));
  pair_sides(reading, numbers, holders);
  for (PetscInt i = 0; i < count; i++) {
    if (i == 0 || facets[i].group != facets[i - 1].group)
      source->groups[source->group_count++].number = facets[i].group;
    const PetscInt side = numbers[sides + i] < 0 ? UNUSED : holders[numbers[sides + i]];
    if (side >= 0)
      join_group(source, side, heirs);
    else
      source->groups[source->group_count - 1].strays++;
  }
  name_groups(reading->file, physical, source);
  return PetscFree3(numbers, holders, heirs);
}
