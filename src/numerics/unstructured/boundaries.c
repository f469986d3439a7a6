// Matches the user's names of boundaries to the file's physical groups.
#include "numerics/unstructured/source.h"

static Phrase name_of(const PlexSource *source, int64_t group) {
  const char *start = source->names;
  for (int64_t g = 0; g < group; g++) start = strchr(start, '\n') + 1;
  return phrase("%.*s", (int)strcspn(start, "\n"), start);
}

static void list_names(const PlexSource *source, Fault *fault) {
  enum { MOST_LISTED = 40 };
  int listed = 0;
  for (int64_t g = 0; g < source->group_count && listed <= MOST_LISTED; g++) {
    if (source->groups[g].strays) continue;
    const Phrase name = listed < MOST_LISTED ? name_of(source, g) : phrase("...");
    fault_add(fault, "%s%s", listed++ ? ", " : "its boundaries are ", name.chars);
  }
  if (!listed)
    fault_add(fault, "it names no boundary, so give one condition for all of it, or add a Physical %s",
              source->whole.dimension == 2 ? "Curve" : "Surface");
  if (fault_found(&source->note)) fault_add(fault, " (%s)", source->note.text);
}

// A group answers to its number too, unless that is another's name. Returns whether any group is called so.
static bool claim_groups(const PlexSource *source, const char *wanted, bool by_number, int claimant, int *claims) {
  bool found = false;
  const char *name = source->names;
  for (int64_t g = 0; g < source->group_count; g++, name = strchr(name, '\n') + 1) {
    if (by_number ? strcmp(wanted, phrase("%lld", (long long)source->groups[g].number).chars) != 0
                  : strcspn(name, "\n") != strlen(wanted) || strncmp(wanted, name, strlen(wanted)) != 0)
      continue;
    claims[g] = claimant;
    found = true;
  }
  return found;
}

static void claim_all(const PlexSource *source, const char *key, int count, const char *const *names, int *claims,
                      Fault *fault) {
  for (int64_t g = 0; g < source->group_count; g++) claims[g] = -1;
  for (int i = 0; i < count && !fault_found(fault); i++) {
    if (claim_groups(source, names[i], false, i, claims) || claim_groups(source, names[i], true, i, claims)) continue;
    fault_note(fault, "%s.%s: the mesh has no boundary of this name; ", key, names[i]);
    list_names(source, fault);
  }
  for (int64_t g = 0; g < source->group_count; g++)
    if (claims[g] >= 0 && source->groups[g].strays)
      fault_note(fault,
                 "%s.%s: %lld elements of this group are not on the boundary of the mesh; leave it out, or take "
                 "them out of the group",
                 key, names[claims[g]], (long long)source->groups[g].strays);
}

static int smallest_claim(const PlexSource *source, int64_t patch, const int *claims) {
  int64_t best = -1;
  for (; patch > 0; patch = source->patches[patch].parent) {
    const int64_t g = source->patches[patch].group;
    if (claims[g] < 0) continue;
    if (best < 0 || source->groups[g].sides < source->groups[best].sides ||
        (source->groups[g].sides == source->groups[best].sides && claims[g] < claims[best]))
      best = g;
  }
  return best < 0 ? -1 : claims[best];
}

static Phrase unnamed_place(const PlexPart *whole) {
  double centre[3] = {0};
  PetscInt i = 0;
  while (whole->patches[i / PLEX_MAX_CORNERS][i % PLEX_MAX_CORNERS] != 0) i++;
  const PetscInt *corners = whole->corners[i / PLEX_MAX_CORNERS];
  const int *side = plex_shape_of(whole->dimension, corners)->side[i % PLEX_MAX_CORNERS];
  for (int k = 0; k < whole->dimension; k++)
    for (int d = 0; d < 3; d++) centre[d] += whole->points[corners[side[k]]][d] / whole->dimension;
  return phrase_of_position(whole->dimension, centre);
}

static void note_uncovered(const PlexSource *source, const char *key, int64_t patch, Fault *fault) {
  if (patch == 0) {
    fault_note(fault,
               "%s: the boundary at %s is in no physical group of the mesh, and so has no condition; add it to a "
               "group, or give a condition for the whole boundary",
               key, unnamed_place(&source->whole).chars);
    return;
  }
  fault_note(fault, "%s: '%s' has no condition; give one for each boundary of the mesh: ", key,
             name_of(source, source->patches[patch].group).chars);
  list_names(source, fault);
}

PetscErrorCode plex_match_boundaries(const PlexMesh *mesh, const char *key, int count, const char *const *names,
                                     bool fallback, int *name_of_patch) {
  const PlexSource *source = mesh->source;
  Fault fault = {0};
  SCOPED_MEMORY int *claims = NULL; // the name that each group has been given
  PetscCall(PetscMalloc1(source->group_count + 1, &claims));
  if (source->patch_count) claim_all(source, key, count, names, claims, &fault);
  for (int64_t p = source->patch_count - 1; p >= 0 && !fault_found(&fault); p--) {
    name_of_patch[p] = smallest_claim(source, p, claims);
    if (name_of_patch[p] < 0 && !fallback && source->patches[p].sides) note_uncovered(source, key, p, &fault);
  }
  PetscCall(fault_raise(mesh->comm, &fault));
  PetscCallMPI(MPI_Bcast(name_of_patch, mesh->patch_count, MPI_INT, 0, mesh->comm));
  return PETSC_SUCCESS;
}

// Halves the path to the root on its way.
static PetscInt piece_of(PetscInt *parents, PetscInt vertex) {
  while (parents[vertex] != vertex) vertex = parents[vertex] = parents[parents[vertex]];
  return vertex;
}

PetscErrorCode plex_find_loose_piece(const PlexMesh *mesh, const bool *held, bool *found, double point[3]) {
  const PlexPart *whole = &mesh->source->whole;
  PetscInt *parents, pieces = 0;
  bool *is_held;
  PetscCall(PetscCalloc2(whole->vertices, &parents, whole->vertices, &is_held));
  for (PetscInt v = 0; v < whole->vertices; v++) parents[v] = v;
  for (PetscInt c = 0; c < whole->cells; c++)
    for (int k = 1; k < PLEX_MAX_CORNERS && whole->corners[c][k] >= 0; k++) {
      const PetscInt other = piece_of(parents, whole->corners[c][k]);
      parents[other] = piece_of(parents, whole->corners[c][0]);
    }
  for (PetscInt c = 0; c < whole->cells; c++)
    for (int s = 0; s < PLEX_MAX_CORNERS; s++)
      if (whole->patches[c][s] != PLEX_INSIDE && held[whole->patches[c][s]])
        is_held[piece_of(parents, whole->corners[c][0])] = true;
  *found = false;
  for (PetscInt v = 0; v < whole->vertices; v++) {
    pieces += parents[v] == v;
    if (parents[v] != v || is_held[v]) continue;
    *found = true;
    memcpy(point, whole->points[v], sizeof *whole->points);
  }
  *found &= pieces > 1;
  PetscCallMPI(MPI_Bcast(found, 1, MPI_C_BOOL, 0, mesh->comm));
  PetscCallMPI(MPI_Bcast(point, 3, MPI_DOUBLE, 0, mesh->comm));
  return PetscFree2(parents, is_held);
}
