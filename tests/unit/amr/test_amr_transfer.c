// Properties of what moves between boxes, levels and ranks, on seeded random meshes.
#include "numerics/amr/interface.h"
#include "numerics/amr/sample.h"
#include "random_mesh.h"

enum { SEEDS = 24, WIDTH = 2 };

typedef enum { LINEAR, QUADRATIC, ROUGH } Shape;

// Polynomials are constant along periodic axes; the rough field is periodic and varies along all.
typedef struct {
  const AmrDomain *domain;
  Shape shape;
} Field;

static double cell_mean(const Field *field, int depth, const int cell[3], int component) {
  const AmrDomain *domain = field->domain;
  uint64_t key = (uint64_t)component + 8 * (uint64_t)depth;
  double sum = 1 + component, product = sum;
  for (int d = 0; d < 3 && d < domain->dimensions; d++) {
    const int n = domain->cells[d] << depth;
    const double h = amr_domain_spacing(domain, depth, d), x = domain->lower[d] + (cell[d] + 0.5) * h;
    key = key * 4099 + (uint64_t)(domain->periodic[d] ? (cell[d] + 4 * n) % n : cell[d] + 2);
    if (domain->periodic[d]) continue;
    sum += (d + 1 - 1.5 * component) * x;
    product *= 1 + (d + component) * x - (x * x + h * h / 12);
  }
  return field->shape == LINEAR ? sum : field->shape == QUADRATIC ? product : random_uniform(&key);
}

static void set_outside(void *context, int depth, const AmrPatch *patch) {
  const Field *field = context;
  const AmrBox inside = amr_domain_clip(field->domain, depth, patch->box);
  AMR_EACH_CELL(patch->box, i, j, k) {
    if (amr_box_contains(inside, (AmrBox){{i, j, k}, {i + 1, j + 1, k + 1}})) continue;
    for (int c = 0; c < WIDTH; c++) amr_patch_at(patch, i, j, k)[c] = cell_mean(field, depth, (int[]){i, j, k}, c);
  }
}

static void predict_quadratic(void *context, const AmrPatch *coarse, const AmrPatch *fine, AmrBox parents) {
  amr_patch_predict_quadratic(((Field *)context)->domain->dimensions, coarse, fine, parents);
}

static AmrRules rules_for(Field *field) {
  return (AmrRules){set_outside, field->shape == QUADRATIC ? predict_quadratic : NULL, field};
}

static double *unset(int64_t cells) {
  double *values = malloc((size_t)(cells * WIDTH + 1) * sizeof *values);
  for (int64_t i = 0; i < cells * WIDTH; i++) values[i] = NAN;
  return values;
}

static void set_level(const AmrLevel *level, const Field *field, double offset, double *values) {
  for (int b = level->first; b < level->end; b++) AMR_EACH_CELL(level->boxes[b], i, j, k)
  for (int c = 0; c < WIDTH; c++) *values++ = offset + cell_mean(field, level->depth, (int[]){i, j, k}, c);
}

static double *values_on(const AmrLevel *level, const Field *field, double offset) {
  double *values = unset(amr_level_local_cells(level));
  set_level(level, field, offset, values);
  return values;
}

// The rough field can be known only where `level` holds it; elsewhere it must at least be filled, within its range.
static void assert_patch(const AmrPatch *patch, AmrBox cells, const Field *field, int depth, const AmrLevel *level) {
  AMR_EACH_CELL(cells, i, j, k) {
    const bool known =
        field->shape != ROUGH || (level && amr_level_covers(level, (AmrBox){{i, j, k}, {i + 1, j + 1, k + 1}}));
    for (int c = 0; c < WIDTH; c++)
      assert_close(amr_patch_at(patch, i, j, k)[c], known ? cell_mean(field, depth, (int[]){i, j, k}, c) : 0.5,
                   known ? 1e-12 : 0.5);
  }
}

static void check_ghosts(const AmrMesh *mesh, int l, Field *field) {
  AmrLevel *level = mesh->levels[l], *coarse = l ? mesh->levels[l - 1] : NULL;
  const AmrRules rules = rules_for(field);
  double *values = values_on(level, field, 0);
  double *early = coarse ? values_on(coarse, field, -1) : NULL, *late = coarse ? values_on(coarse, field, 3) : NULL;
  AmrFill *fill;
  ok(amr_fill_create(level, 2, level, coarse, WIDTH, &fill));
  ok(amr_fill_fetch(fill, values, (AmrValues){early, late, 0.25}));
  for (int b = level->first; b < level->end; b++) {
    const AmrBox frame = amr_box_grow(level->boxes[b], level->domain.dimensions, 2);
    const AmrPatch patch = {frame, WIDTH, unset(amr_box_cells(frame))};
    amr_fill_box(fill, b, &rules, &patch);
    assert_patch(&patch, frame, field, l, level);
    free(patch.values);
  }
  ok(amr_fill_destroy(&fill));
  free(values), free(early), free(late);
}

static void check_migration(const AmrMesh *old, const AmrMesh *mesh, int l, Field *field) {
  AmrLevel *level = mesh->levels[l];
  const AmrRules rules = rules_for(field);
  double *before = values_on(old->levels[l], field, 0), *coarse = values_on(mesh->levels[l - 1], field, 0);
  double *values = unset(amr_level_local_cells(level));
  ok(amr_migrate(level, values, old->levels[l], before, mesh->levels[l - 1], coarse, WIDTH, &rules));
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, WIDTH, values);
    assert_patch(&patch, patch.box, field, l, old->levels[l]);
  }
  free(before), free(coarse), free(values);
}

static void check_sample(const AmrMesh *mesh, int depth, Field *field, uint64_t seed) {
  const AmrRules rules = rules_for(field);
  double *values = unset(amr_mesh_local_start(mesh, mesh->count));
  AmrBox cells = amr_domain_extent(field->domain, depth);
  AmrBuffer buffer = {0};
  AmrPatch patch;
  int rank;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  seed += (uint64_t)rank;
  for (int l = 0; l < mesh->count; l++)
    set_level(mesh->levels[l], field, 0, values + amr_mesh_local_start(mesh, l) * WIDTH);
  for (int d = 0; d < field->domain->dimensions; d++) {
    cells.lo[d] = random_below(&seed, cells.hi[d]) - 1;
    cells.hi[d] = rank == 2 ? cells.lo[d] : PetscMin(cells.hi[d] + 1, cells.lo[d] + 12);
  }
  ok(amr_sample(mesh, WIDTH, values, &rules, depth, cells, &buffer, &patch));
  assert_patch(&patch, cells, field, depth, mesh->levels[depth]);
  ok(PetscFree(buffer.items));
  free(values);
}

static void every_cell_is_filled_and_polynomials_are_exact(void **state) {
  (void)state;
  for (uint64_t s = 0; s < SEEDS; s++) {
    uint64_t seed = s;
    Request request = random_request(&seed, PETSC_COMM_WORLD, true);
    AmrMesh old = build_mesh(&request, NULL, 0);
    random_blobs(&seed, &request);
    AmrMesh mesh = build_mesh(&request, &old, 0);
    Field field = {&request.domain, (Shape)(s / 3 % 3)};
    for (int l = 0; l < mesh.count; l++) check_ghosts(&mesh, l, &field);
    for (int l = 1; l < mesh.count; l++) check_migration(&old, &mesh, l, &field);
    for (int l = 0; l <= mesh.count; l++) check_sample(&mesh, l, &field, seed);
    amr_mesh_release(&old), amr_mesh_release(&mesh);
  }
}

static double total(const AmrLevel *level, const double *values) {
  double sum = 0;
  for (int64_t i = 0; i < amr_level_local_cells(level) * WIDTH; i++) sum += values[i] * (double)(1 + i % WIDTH);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return sum * amr_domain_cell_volume(&level->domain, level->depth);
}

// Subtracts the divergence of random face values, which are zero on the physical sides, and records them.
static void take_divergence(const AmrLevel *level, const Field *field, double *values, AmrInterface *interface,
                            bool fine) {
  const AmrDomain *domain = &level->domain;
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, WIDTH, values);
    const AmrBox frame = amr_box_grow(patch.box, domain->dimensions, 1);
    const int64_t n = amr_box_cells(frame);
    double *all = unset(3 * n);
    const AmrFaces faces = {frame, {all, all + n * WIDTH, all + 2 * n * WIDTH}, n};
    for (int row = 0; row < domain->dimensions * WIDTH; row++) {
      const int d = row / WIDTH;
      double *face = all + row * n;
      AMR_EACH_CELL(frame, i, j, k) {
        const int cell[3] = {i, j, k};
        const bool closed = !domain->periodic[d] && cell[d] % (domain->cells[d] << level->depth) == 0;
        face[amr_box_index(frame, i, j, k)] = closed ? 0 : cell_mean(field, level->depth, cell, row);
      }
      AMR_EACH_CELL(patch.box, i, j, k) {
        const double *low = face + amr_box_index(frame, i, j, k);
        amr_patch_at(&patch, i, j, k)[row % WIDTH] -=
            0.5 * (low[amr_box_stride(frame, d)] - low[0]) / amr_domain_spacing(domain, level->depth, d);
      }
    }
    (fine ? amr_interface_record_fine : amr_interface_record_coarse)(interface, b, &faces, 0.5);
    free(all);
  }
}

static void prediction_and_matched_faces_conserve(void **state) {
  (void)state;
  for (uint64_t s = 0; s < SEEDS; s++) {
    uint64_t seed = s;
    const Request request = random_request(&seed, PETSC_COMM_WORLD, true);
    AmrMesh mesh = build_mesh(&request, NULL, 0);
    AmrLevel *root = mesh.levels[0], *level = mesh.levels[1];
    Field field = {&request.domain, ROUGH};
    const AmrRules rules = rules_for(&field);
    double *coarse = values_on(root, &field, 0), *fine = unset(amr_level_local_cells(level));
    const double before = total(root, coarse);
    AmrInterface *interface;
    ok(amr_migrate(level, fine, NULL, NULL, root, coarse, WIDTH, &rules));
    ok(amr_interface_create(root, level, WIDTH, &interface));
    for (int step = 0; step < 2; step++) {
      take_divergence(root, &field, coarse, interface, false);
      take_divergence(level, &field, fine, interface, true);
      ok(amr_interface_match(interface, coarse));
      ok(amr_interface_restrict(interface, coarse, fine));
      assert_close(total(root, coarse), before, 1e-11);
    }
    ok(amr_interface_destroy(&interface));
    free(coarse), free(fine);
    amr_mesh_release(&mesh);
  }
}

static void restriction_is_exact_and_reaches_every_covered_cell(void **state) {
  (void)state;
  for (uint64_t s = 0; s < SEEDS; s++) {
    uint64_t seed = s;
    const Request request = random_request(&seed, PETSC_COMM_WORLD, false);
    AmrMesh mesh = build_mesh(&request, NULL, 0);
    AmrLevel *below = mesh.levels[mesh.count - 2], *level = mesh.levels[mesh.count - 1];
    const Field field = {&request.domain, QUADRATIC};
    double *coarse = unset(amr_level_local_cells(below)), *fine = values_on(level, &field, 0);
    int64_t covered = 0;
    AmrInterface *interface;
    ok(amr_interface_create(below, level, WIDTH, &interface));
    ok(amr_interface_restrict(interface, coarse, fine));
    for (int b = below->first; b < below->end; b++)
      for (int part = 0; part < amr_interface_covered_count(interface, b); part++) {
        const AmrPatch patch = amr_level_patch(below, b, WIDTH, coarse);
        assert_patch(&patch, amr_interface_covered(interface, b, part), &field, below->depth, NULL);
        covered += amr_box_cells(amr_interface_covered(interface, b, part));
      }
    MPI_Allreduce(MPI_IN_PLACE, &covered, 1, MPI_INT64_T, MPI_SUM, PETSC_COMM_WORLD);
    assert_int_equal(covered << request.domain.dimensions, level->starts[level->count]);
    ok(amr_interface_destroy(&interface));
    free(coarse), free(fine);
    amr_mesh_release(&mesh);
  }
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(every_cell_is_filled_and_polynomials_are_exact),
      cmocka_unit_test(prediction_and_matched_faces_conserve),
      cmocka_unit_test(restriction_is_exact_and_reaches_every_covered_cell),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
