// Properties of the layout: coverage, nesting, balance, and independence of the ranks.
#include "numerics/amr/dm.h"
#include "numerics/amr/exact_sum.h"
#include "numerics/amr/wavelet.h"
#include "random_mesh.h"

enum { SEEDS = 60 };

// By brute force, so as not to lean on the search that the mesh itself uses.
static int holders(const AmrLevel *level, int i, int j, int k) {
  const AmrBox extent = amr_domain_extent(&level->domain, level->depth);
  AmrBox cell = {{i, j, k}};
  int count = 0;
  for (int d = 0; d < 3; d++) {
    if (level->domain.periodic[d]) cell.lo[d] = (cell.lo[d] + 4 * extent.hi[d]) % extent.hi[d];
    cell.hi[d] = cell.lo[d] + 1;
  }
  for (int b = 0; b < level->count; b++) count += amr_box_contains(level->boxes[b], cell);
  return count;
}

static void assert_held_once(const AmrLevel *level, AmrBox cells) {
  cells = amr_domain_clip(&level->domain, level->depth, cells);
  AMR_EACH_CELL(cells, i, j, k) assert_int_equal(holders(level, i, j, k), 1);
}

static void tags_are_covered_and_levels_nest(void **state) {
  (void)state;
  for (uint64_t s = 0; s < SEEDS; s++) {
    uint64_t seed = s;
    const Request request = random_request(&seed, PETSC_COMM_WORLD, true);
    const int dimensions = request.domain.dimensions;
    AmrMesh mesh = build_mesh(&request, NULL, 0);
    assert_null(amr_mesh_fault(&mesh));
    assert_int_equal(mesh.count, request.count);
    assert_held_once(mesh.levels[0], amr_domain_extent(&request.domain, 0));
    for (int l = 1; l < mesh.count; l++) {
      for (int b = 0; b < BLOBS; b++) assert_held_once(mesh.levels[l], request.blobs[l][b]);
      for (int b = 0; b < mesh.levels[l]->count; b++)
        assert_held_once(mesh.levels[l - 1],
                         amr_box_grow(amr_box_coarsen(mesh.levels[l]->boxes[b], dimensions), dimensions, 2));
    }
    amr_mesh_release(&mesh);
  }
}

static void a_partial_regrid_stays_nested(void **state) {
  (void)state;
  for (uint64_t s = 0; s < SEEDS; s++) {
    uint64_t seed = s;
    Request request = random_request(&seed, PETSC_COMM_WORLD, true);
    AmrMesh old = build_mesh(&request, NULL, 0), same = build_mesh(&request, &old, 0);
    for (int l = 0; l < old.count; l++) assert_ptr_equal(same.levels[l], old.levels[l]);
    random_blobs(&seed, &request);
    AmrMesh mesh = build_mesh(&request, &old, 1);
    assert_ptr_equal(mesh.levels[1], old.levels[1]);
    assert_null(amr_mesh_fault(&mesh));
    amr_mesh_release(&old), amr_mesh_release(&same), amr_mesh_release(&mesh);
  }
}

static void boxes_do_not_depend_on_the_ranks(void **state) {
  (void)state;
  for (uint64_t s = 0; s < SEEDS; s++) {
    uint64_t seed = s;
    Request request = random_request(&seed, PETSC_COMM_WORLD, true), alone = request;
    alone.domain.comm = PETSC_COMM_SELF;
    AmrMesh mesh = build_mesh(&request, NULL, 0), serial = build_mesh(&alone, NULL, 0);
    assert_true(amr_mesh_equals(&mesh, &serial));
    serial.levels[1]->boxes[0].hi[0] += 2;
    assert_false(amr_mesh_equals(&mesh, &serial));
    amr_mesh_release(&mesh), amr_mesh_release(&serial);
  }
}

static AmrDomain square(int cells) {
  return (AmrDomain){PETSC_COMM_WORLD, 2, {cells, cells, 1}, .upper = {1, 1, 1}, .tile = 4, .widest = 32};
}

static void a_ring_is_boxed_tightly_and_shared_evenly(void **state) {
  (void)state;
  const AmrDomain domain = square(512);
  const AmrBox extent = amr_domain_extent(&domain, 1);
  AmrTags tags[2] = {[1] = {&domain, 1}};
  AmrMesh root, mesh;
  int64_t tagged = 0;
  int ranks;
  AMR_EACH_CELL(extent, i, j, k) {
    if (fabs(hypot(i - 500, j - 520) - 400) > 16) continue;
    ok(amr_tags_add(&tags[1], (AmrBox){{i, j, k}, {i + 1, j + 1, k + 1}}));
    tagged++;
  }
  ok(amr_mesh_create(&domain, &root));
  ok(amr_mesh_regrid(&root, 0, 2, tags, (int[]){0, 0}, &mesh));
  const AmrLevel *level = mesh.levels[1];
  const double cells = (double)level->starts[level->count];
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  assert_true(cells < 1.6 * (double)tagged);
  assert_true(cells / level->count > 300);
  assert_close((double)amr_level_local_cells(level) * ranks / cells, 1, 0.1);
  amr_mesh_release(&root), amr_mesh_release(&mesh);
  ok(PetscFree(tags[1].runs.items));
}

static void assert_fault(int count, const AmrBox *boxes, const char *wanted) {
  const AmrDomain domain = square(16);
  const AmrBox middle = {{8, 8, 0}, {24, 24, 1}};
  AmrMesh mesh;
  ok(amr_mesh_create(&domain, &mesh));
  ok(amr_level_create(&domain, 1, 1, &middle, &mesh.levels[mesh.count++]));
  ok(amr_level_create(&domain, 2, count, boxes, &mesh.levels[mesh.count++]));
  assert_non_null(amr_mesh_fault(&mesh));
  assert_non_null(strstr(amr_mesh_fault(&mesh), wanted));
  amr_mesh_release(&mesh);
}

static void the_validity_check_finds_faults(void **state) {
  (void)state;
  assert_fault(1, (AmrBox[]){{{16, 24, 0}, {32, 32, 1}}}, "not nested");
  assert_fault(1, (AmrBox[]){{{26, 24, 0}, {32, 32, 1}}}, "whole tiles");
  assert_fault(1, (AmrBox[]){{{60, 24, 0}, {68, 32, 1}}}, "leaves the domain");
  assert_fault(2, (AmrBox[]){{{24, 24, 0}, {32, 32, 1}}, {{28, 28, 0}, {36, 36, 1}}}, "overlap");
}

static void the_dm_makes_vectors_of_the_mesh(void **state) {
  (void)state;
  uint64_t seed = 1;
  const Request request = random_request(&seed, PETSC_COMM_WORLD, true);
  AmrMesh mesh = build_mesh(&request, NULL, 0);
  DM dm;
  Vec vector;
  double sum;
  ok(amr_dm_create(&mesh, 3, &dm));
  amr_mesh_release(&mesh);
  ok(DMCreateGlobalVector(dm, &vector));
  ok(VecSet(vector, 1));
  ok(VecSum(vector, &sum));
  assert_close(sum, 3.0 * (double)amr_mesh_cells(amr_dm_mesh(dm)), 0);
  ok(VecDestroy(&vector));
  ok(DMDestroy(&dm));
}

static void details_vanish_for_quadratics_and_find_a_jump(void **state) {
  (void)state;
  const AmrDomain domain = square(32);
  const AmrBox box = {{0, 0, 0}, {32, 32, 1}}, frame = amr_box_grow(box, 2, 2);
  double values[36 * 36], limits[36 * 36], excess[36 * 36] = {0};
  for (int jump = 0; jump < 2; jump++) {
    AmrTags tags = {&domain, 1};
    AMR_EACH_CELL(frame, i, j, k) {
      values[amr_box_index(frame, i, j, k)] = i * i - 3 * i * j + 0.5 * j * j + (jump && j >= 17);
      limits[amr_box_index(frame, i, j, k)] = 1e-9;
    }
    amr_wavelet_measure(2, frame, box, values, limits, excess);
    ok(amr_wavelet_tag(frame, box, excess, 1, 0, &tags));
    amr_runs_tidy(&tags.runs);
    // The stencils of three rows of parents hold the jump, and each parent lies under one tile.
    assert_int_equal(tags.runs.count, 3 * jump);
    for (int r = 0; r < tags.runs.count; r++)
      assert_memory_equal(&tags.runs.items[r], (&(AmrRun){0, 16, 7 + r, 0}), sizeof(AmrRun));
    ok(PetscFree(tags.runs.items));
  }
}

static void exact_sums_lose_nothing(void **state) {
  (void)state;
  AmrExactSum sums[3] = {0};
  double totals[3];
  uint64_t seed = 7;
  int rank, ranks;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  for (int i = 0; i < 2000; i++) {
    const double mantissa = random_uniform(&seed) - 0.5, term = ldexp(mantissa, random_below(&seed, 2080) - 1060);
    if (i % ranks == rank) amr_sum_add(&sums[0], term);
    if (i / 7 % ranks == rank) amr_sum_add(&sums[0], -term);
    if (i % ranks == rank) amr_sum_add(&sums[1], 0.25 * i);
  }
  if (rank == 0) amr_sum_add(&sums[0], -0.1), amr_sum_add(&sums[2], INFINITY);
  ok(amr_sum_reduce(PETSC_COMM_WORLD, 3, sums, totals));
  assert_close(totals[0], -0.1, 0);
  assert_close(totals[1], 499750, 0);
  assert_true(isnan(totals[2]));
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(tags_are_covered_and_levels_nest),
      cmocka_unit_test(a_partial_regrid_stays_nested),
      cmocka_unit_test(boxes_do_not_depend_on_the_ranks),
      cmocka_unit_test(a_ring_is_boxed_tightly_and_shared_evenly),
      cmocka_unit_test(the_validity_check_finds_faults),
      cmocka_unit_test(the_dm_makes_vectors_of_the_mesh),
      cmocka_unit_test(details_vanish_for_quadratics_and_find_a_jump),
      cmocka_unit_test(exact_sums_lose_nothing),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
