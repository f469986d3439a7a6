#include "box_mesh.h"
#include "numerics/unstructured/faces.h"
#include "numerics/unstructured/nodes.h"
#include "numerics/unstructured/sample.h"
#include "parallel.h"

#include <petscdmplex.h>
#include <unistd.h>

static PlexMesh *make_mesh(MPI_Comm comm, MeshKind kind, int n, int refinements) {
  PlexMesh *mesh;
  const char *path = box_mesh_write(kind, n, 17 + n);
  ok(plex_read(comm, "mesh.file", path, refinements, &mesh));
  unlink(path);
  return mesh;
}

// Also meshes with fewer cells than ranks, and ones whose ranks share a cell of the file.
static void for_each_mesh(void (*check)(const PlexMesh *mesh, MeshKind kind, int n)) {
  static const int sizes[][2] = {{1, 0}, {1, 2}, {3, 1}};
  for (MeshKind kind = 0; kind < MESH_KINDS; kind++)
    for (int i = 0; i < 3; i++) {
      PlexMesh *mesh = make_mesh(PETSC_COMM_WORLD, kind, sizes[i][0], sizes[i][1]);
      check(mesh, kind, sizes[i][0]);
      plex_destroy(&mesh);
    }
}

static double total(double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return value;
}

static void check_ghosts(const PlexNodes *nodes) {
  DM dm;
  Vec global, local;
  const double *values;
  const PlexRange *range = &nodes->range;
  ok(plex_node_dm(nodes, 2, &dm));
  ok(DMCreateGlobalVector(dm, &global));
  ok(DMCreateLocalVector(dm, &local));
  for (PetscInt i = 2 * range->first; i < 2 * (range->first + range->end - range->begin); i++)
    ok(VecSetValue(global, i, i, INSERT_VALUES));
  ok(DMGlobalToLocal(dm, global, INSERT_VALUES, local));
  ok(VecGetArrayRead(local, &values));
  for (PetscInt i = 0; i < 2 * range->count; i++) assert_int_equal(values[i], 2 * range->numbers[i / 2] + i % 2);
  ok(VecRestoreArrayRead(local, &values));
  ok(VecDestroy(&global));
  ok(VecDestroy(&local));
  ok(DMDestroy(&dm));
}

static void check_numbering(const PlexMesh *mesh, MeshKind kind, int n) {
  PlexMesh *whole = make_mesh(PETSC_COMM_SELF, kind, n, mesh->refinements);
  for (int order = 1; order <= 2; order++) {
    PlexNodes nodes, all;
    ok(plex_nodes_create(mesh, order, &nodes));
    ok(plex_nodes_create(whole, order, &all));
    assert_int_equal(nodes.range.total, pow((order * n << mesh->refinements) + 1, mesh->dimension));
    for (PetscInt c = 0; c < mesh->cells.count; c++)
      for (int k = 0; k < plex_shape(mesh, c)->nodes[order]; k++) {
        const PetscInt node = nodes.of_cell[c][k], same = all.of_cell[mesh->cells.numbers[c]][k];
        assert_int_equal(nodes.range.numbers[node], same);
        assert_memory_equal(nodes.points[node], all.points[same], sizeof *all.points);
      }
    check_ghosts(&nodes);
    plex_nodes_destroy(&nodes);
    plex_nodes_destroy(&all);
  }
  plex_destroy(&whole);
}

static void numbers_are_those_of_one_rank(void **state) {
  (void)state;
  for_each_mesh(check_numbering);
}

// By the divergence theorem, the faces of a cell give its volume.
static void check_faces(const PlexMesh *mesh, MeshKind kind, int n) {
  (void)kind, (void)n;
  PlexFaces faces;
  int name_of_patch[2];
  double volume = 0, moment = 0, areas[2] = {0};
  ok(plex_faces_create(mesh, &faces));
  ok(plex_match_boundaries(mesh, "boundary", 1, (const char *[]){"left"}, true, name_of_patch));
  for (PetscInt c = mesh->cells.begin; c < mesh->cells.end; c++) {
    double outflow = 0;
    for (int s = 0; s < plex_shape(mesh, c)->corners; s++) {
      const PlexFace *face = &faces.faces[faces.of_cell[c][s]];
      assert_true(face->cells[0] == c || face->cells[1] == c);
      assert_int_equal(face->cells[1] < 0, face->patch != PLEX_INSIDE);
      for (int d = 0; d < 3; d++)
        outflow += (face->cells[0] == c ? 1 : -1) * face->area * face->normal[d] * face->centre[d];
      if (face->patch == PLEX_INSIDE) continue;
      assert_int_equal(name_of_patch[face->patch] == 0, face->centre[0] == 0);
      areas[name_of_patch[face->patch] + 1] += face->area;
    }
    assert_true(faces.volumes[c] > 0);
    assert_close(outflow, mesh->dimension * faces.volumes[c], 1e-14);
    volume += faces.volumes[c];
    moment += faces.volumes[c] * faces.centroids[c][1];
  }
  assert_close(total(volume), 1, 1e-13);
  assert_close(total(moment), 0.5, 1e-13);
  assert_close(total(areas[0]), 2 * mesh->dimension - 1, 1e-13);
  assert_close(total(areas[1]), 1, 1e-13);
  plex_faces_destroy(&faces);
}

static void faces_close_each_cell(void **state) {
  (void)state;
  for_each_mesh(check_faces);
}

static void check_plex(const PlexMesh *mesh, MeshKind kind, int n) {
  (void)kind, (void)n;
  PlexFaces faces;
  ok(plex_faces_create(mesh, &faces));
  ok(DMPlexCheckSymmetry(mesh->dm));
  ok(DMPlexCheckSkeleton(mesh->dm, 0));
  for (PetscInt c = 0; c < mesh->cells.count; c++) {
    double origin[12], jacobian[36], determinants[4];
    ok(DMPlexComputeCellGeometryFEM(mesh->dm, c, NULL, origin, jacobian, NULL, determinants));
    assert_true(determinants[0] > 0);
    if (plex_shape(mesh, c)->kind != PLEX_QUADRILATERAL)
      assert_close(determinants[0] * (mesh->dimension == 2 ? 2 : 4.0 / 3), faces.volumes[c], 1e-14);
  }
  plex_faces_destroy(&faces);
}

static void petsc_sees_the_same_cells(void **state) {
  (void)state;
  for_each_mesh(check_plex);
}

static double quadratic(const double x[3]) { return 1 + x[0] * x[1] - 2 * x[1] * x[1] + x[2] * (x[0] + 3); }

static void interpolate(const void *context, PetscInt cell, const double point[3], const double at[3], double *value) {
  (void)point;
  const PlexNodes *nodes = context;
  const PlexShape *shape = plex_shape(nodes->mesh, cell);
  double basis[PLEX_MAX_NODES];
  plex_shape_basis(shape, 2, at, basis, NULL);
  for (int k = 0; k < shape->nodes[2]; k++) *value += basis[k] * quadratic(nodes->points[nodes->of_cell[cell][k]]);
}

static void check_samples(const PlexMesh *mesh, MeshKind kind, int n) {
  enum { COUNT = 60 };
  PlexNodes nodes;
  uint64_t seed = kind + n;
  double points[COUNT][3] = {{0}, {1, 1}, {1.001, 0.5}}, values[COUNT];
  for (int i = 3; i < COUNT; i++)
    for (int d = 0; d < mesh->dimension; d++) points[i][d] = random_uniform(&seed);
  ok(plex_nodes_create(mesh, 2, &nodes));
  ok(plex_sample(&(PlexField){mesh, 1, interpolate, &nodes}, COUNT, points, values));
  assert_true(isnan(values[2]));
  for (int i = 0; i < COUNT; i++)
    if (i != 2) assert_close(values[i], quadratic(points[i]), 1e-13);
  plex_nodes_destroy(&nodes);
}

static void samples_give_back_a_quadratic(void **state) {
  (void)state;
  for_each_mesh(check_samples);
}

static void check_prolongation(const PlexMesh *mesh, MeshKind kind, int n) {
  PlexMesh *first = make_mesh(PETSC_COMM_WORLD, kind, n, 0);
  PlexNodes coarse, fine;
  ok(plex_nodes_create(first, 2, &coarse));
  ok(plex_nodes_create(mesh, 2, &fine));
  double *values = calloc(coarse.range.count + 1, sizeof *values),
         *result = calloc(fine.range.count + 1, sizeof *result);
  for (PetscInt i = 0; i < coarse.range.count; i++) values[i] = quadratic(coarse.points[i]);
  ok(plex_nodes_prolong(&coarse, &fine, 1, values, result));
  for (PetscInt i = fine.range.begin; i < fine.range.end; i++)
    assert_close(result[i - fine.range.begin], quadratic(fine.points[i]), 1e-13);
  free(values);
  free(result);
  plex_nodes_destroy(&coarse);
  plex_nodes_destroy(&fine);
  plex_destroy(&first);
}

static void prolongation_keeps_a_quadratic(void **state) {
  (void)state;
  for_each_mesh(check_prolongation);
}

static double worst_slenderness(int refinements) {
  PlexMesh *mesh = make_mesh(PETSC_COMM_SELF, TETRAHEDRA, 2, refinements);
  PlexFaces faces;
  double worst = 0;
  ok(plex_faces_create(mesh, &faces));
  for (PetscInt c = 0; c < mesh->cells.count; c++)
    for (int s = 0; s < 4; s++) worst = fmax(worst, pow(faces.faces[faces.of_cell[c][s]].area, 1.5) / faces.volumes[c]);
  plex_faces_destroy(&faces);
  plex_destroy(&mesh);
  return worst;
}

static void tetrahedra_do_not_degenerate(void **state) {
  (void)state;
  const double twice = worst_slenderness(2);
  assert_close(worst_slenderness(3), twice, 1e-9);
}

static void ranks_get_compact_pieces(void **state) {
  (void)state;
  enum { SIDE = 64 };
  PlexMesh *mesh = make_mesh(PETSC_COMM_WORLD, QUADRILATERALS, SIDE, 0);
  assert_true(mesh->cells.count - (mesh->cells.end - mesh->cells.begin) <= 3 * SIDE);
  plex_destroy(&mesh);
}

// Each cut and each changed byte gives a mesh or an error in the input.
static void damaged_files_are_refused(void **state) {
  (void)state;
  char bytes[2048];
  uint64_t seed = 5;
  int refused = 0;
  const char *path = box_mesh_write(MIXED, 2, 3);
  FILE *file = fopen(path, "r");
  const size_t size = fread(bytes, 1, sizeof bytes, file);
  fclose(file);
  ok(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  for (size_t trial = 0; trial < 2 * (size - 1); trial++) {
    const size_t at = trial / 2;
    const bool cut = trial % 2;
    file = fopen(path, "w");
    fwrite(bytes, 1, at, file);
    if (!cut)
      fprintf(file, "%c%.*s", "0123459 -e\n$"[(int)(12 * random_uniform(&seed))], (int)(size - at - 1), bytes + at + 1);
    fclose(file);
    PlexMesh *mesh = NULL;
    const PetscErrorCode code = plex_read(PETSC_COMM_SELF, "mesh.file", path, 0, &mesh);
    assert_true(code == PETSC_ERR_USER_INPUT || (code == PETSC_SUCCESS && !cut));
    refused += code && !cut;
    plex_destroy(&mesh);
  }
  ok(PetscPopErrorHandler());
  assert_true(refused > (int)size / 3);
  unlink(path);
}

static int run_all(void) {
  const struct CMUnitTest shared[] = {
      cmocka_unit_test(numbers_are_those_of_one_rank),  cmocka_unit_test(faces_close_each_cell),
      cmocka_unit_test(petsc_sees_the_same_cells),      cmocka_unit_test(samples_give_back_a_quadratic),
      cmocka_unit_test(prolongation_keeps_a_quadratic), cmocka_unit_test(ranks_get_compact_pieces)};
  const struct CMUnitTest serial[] = {cmocka_unit_test(tetrahedra_do_not_degenerate),
                                      cmocka_unit_test(damaged_files_are_refused)};
  int size;
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  return cmocka_run_group_tests(shared, NULL, NULL) + (size == 1 ? cmocka_run_group_tests(serial, NULL, NULL) : 0);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run_all); }
