// The mesh as PETSc sees it.
#include "numerics/unstructured/ghosts.h"
#include "numerics/unstructured/nodes.h"
#include "numerics/unstructured/source.h"

#include <petscdmplex.h>

static PetscErrorCode set_cones(const PlexMesh *mesh) {
  const PetscInt cells = mesh->cells.count;
  PetscInt *cone;
  PetscCall(DMPlexSetChart(mesh->dm, 0, cells + mesh->vertices.count));
  for (PetscInt c = 0; c < cells; c++) PetscCall(DMPlexSetConeSize(mesh->dm, c, plex_shape(mesh, c)->corners));
  PetscCall(DMSetUp(mesh->dm));
  PetscCall(DMPlexGetCones(mesh->dm, &cone));
  for (PetscInt c = 0; c < cells; c++) {
    const int corners = plex_shape(mesh, c)->corners;
    for (int k = 0; k < corners; k++) cone[k] = cells + mesh->corners[c][k];
    if (mesh->dimension == 3) PetscCall(DMPlexInvertCell(DM_POLYTOPE_TETRAHEDRON, cone)); // PETSc's are left-handed
    cone += corners;
  }
  PetscCall(DMPlexSymmetrize(mesh->dm));
  return DMPlexStratify(mesh->dm);
}

// Appends the ghosts of a range, whose points start at `offset`, with their owners' points.
static PetscErrorCode list_ghosts(MPI_Comm comm, const PlexRange *range, PetscInt offset, PetscInt *count,
                                  PetscInt *ghosts, PetscSFNode *owners) {
  const int rank = comm_rank(comm);
  PetscInt(*homes)[2];
  PetscCall(PetscMalloc1(range->count, &homes));
  for (PetscInt i = range->begin; i < range->end; i++) {
    homes[i][0] = rank;
    homes[i][1] = offset + i;
  }
  PetscCall(plex_fill_ghosts(comm, range, MPIU_INT, 2, homes));
  for (PetscInt i = 0; i < range->count; i++) {
    if (homes[i][0] == rank) continue;
    ghosts[*count] = offset + i;
    owners[(*count)++] = (PetscSFNode){.rank = homes[i][0], .index = homes[i][1]};
  }
  return PetscFree(homes);
}

static PetscErrorCode set_owners(const PlexMesh *mesh) {
  const PlexRange *cells = &mesh->cells, *vertices = &mesh->vertices;
  const PetscInt points = cells->count + vertices->count,
                 owned = cells->end - cells->begin + vertices->end - vertices->begin;
  PetscInt count = 0, *ghosts;
  PetscSFNode *owners;
  PetscSF sf;
  PetscCall(PetscMalloc1(points - owned, &ghosts));
  PetscCall(PetscMalloc1(points - owned, &owners));
  PetscCall(list_ghosts(mesh->comm, cells, 0, &count, ghosts, owners));
  PetscCall(list_ghosts(mesh->comm, vertices, cells->count, &count, ghosts, owners));
  PetscCall(DMGetPointSF(mesh->dm, &sf));
  return PetscSFSetGraph(sf, points, count, ghosts, PETSC_OWN_POINTER, owners, PETSC_OWN_POINTER);
}

static PetscErrorCode set_coordinates(const PlexMesh *mesh) {
  SCOPED_MEMORY double *coordinates = NULL;
  PetscCall(PetscMalloc1((size_t)mesh->vertices.count * mesh->dimension, &coordinates));
  for (PetscInt v = 0; v < mesh->vertices.count; v++)
    for (int d = 0; d < mesh->dimension; d++) coordinates[v * mesh->dimension + d] = mesh->points[v][d];
  return DMPlexBuildCoordinatesFromCellList(mesh->dm, mesh->dimension, coordinates);
}

PetscErrorCode plex_create_dm(PlexMesh *mesh) {
  PetscCall(DMPlexCreate(mesh->comm, &mesh->dm));
  PetscCall(PetscObjectSetName((PetscObject)mesh->dm, "mesh"));
  PetscCall(DMSetDimension(mesh->dm, mesh->dimension));
  PetscCall(set_cones(mesh));
  PetscCall(set_owners(mesh));
  PetscCall(set_coordinates(mesh));
  return DMViewFromOptions(mesh->dm, NULL, "-dm_view");
}

// A clone with values at `count` points from `first` on: `components` times the point's weight, if there are weights.
static PetscErrorCode clone_with_values(const PlexMesh *mesh, PetscInt first, PetscInt count, const PetscInt *weights,
                                        int components, DM *dm) {
  SCOPED(PetscSection) section = NULL;
  PetscCall(DMClone(mesh->dm, dm));
  PetscCall(PetscSectionCreate(mesh->comm, &section));
  PetscCall(PetscSectionSetChart(section, 0, mesh->cells.count + mesh->vertices.count));
  for (PetscInt i = 0; i < count; i++)
    PetscCall(PetscSectionSetDof(section, first + i, components * (weights ? weights[i] : 1)));
  PetscCall(PetscSectionSetUp(section));
  return DMSetLocalSection(*dm, section);
}

PetscErrorCode plex_cell_dm(const PlexMesh *mesh, int components, DM *dm) {
  return clone_with_values(mesh, 0, mesh->cells.count, NULL, components, dm);
}

PetscErrorCode plex_cell_sf(const PlexMesh *mesh, PetscSF *sf) {
  const PetscInt count = mesh->cells.count - (mesh->cells.end - mesh->cells.begin); // they are the first leaves
  const PetscInt *ghosts;
  const PetscSFNode *owners;
  PetscSF points;
  PetscCall(DMGetPointSF(mesh->dm, &points));
  PetscCall(PetscSFGetGraph(points, NULL, NULL, &ghosts, &owners));
  PetscCall(PetscSFCreate(mesh->comm, sf));
  return PetscSFSetGraph(*sf, mesh->cells.count, count, (PetscInt *)ghosts, PETSC_COPY_VALUES, (PetscSFNode *)owners,
                         PETSC_COPY_VALUES);
}

PetscErrorCode plex_node_dm(const PlexNodes *nodes, int components, DM *dm) {
  const PlexMesh *mesh = nodes->mesh;
  return clone_with_values(mesh, mesh->cells.count, mesh->vertices.count, nodes->at_vertex, components, dm);
}
