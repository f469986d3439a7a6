// Sizes past 2^31, on memory that is never touched. With FOVEA_LARGE set, it also writes a checkpoint of 17 GB.
#include "parallel.h"

#include "base/failure.h"
#include "harness/run_folder.h"
#include "harness/store/checkpoint.h"
#include "numerics/amr/dm.h"
#include "numerics/spectral/line.h"

#include <string.h>
#include <sys/mman.h>

static const AmrDomain domain_of_2_7e9_cells = {
    .dimensions = 2, .cells = {65536, 40960, 1}, .upper = {1, 1, 1}, .tile = 8, .widest = 2048};

static double *zeros(int64_t count) {
  void *memory = mmap(NULL, 8 * count, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  assert_true(memory != MAP_FAILED);
  return memory;
}

static void a_mesh_is_indexed_or_refused(void **state) {
  (void)state;
  AmrDomain domain = domain_of_2_7e9_cells;
  AmrMesh mesh;
  DM dm;
  Vec vector = NULL;
  PetscInt size;
  double unread;
  domain.comm = PETSC_COMM_WORLD;
  ok(failure_watch());
  ok(amr_mesh_create(&domain, &mesh));
  ok(amr_dm_create(&mesh, 1, &dm));
  assert_int_equal(amr_mesh_cells(&mesh), INT64_C(65536) * 40960);
  const PetscErrorCode code = amr_dm_wrap(dm, &unread, &vector);
  if (sizeof(PetscInt) == 8) {
    ok(code);
    ok(VecGetSize(vector, &size));
    assert_int_equal(size, amr_mesh_cells(&mesh));
  } else {
    assert_int_not_equal(code, 0);
    assert_non_null(strstr(failure_message(), "64-bit indices"));
    failure_clear();
  }
  ok(VecDestroy(&vector) || DMDestroy(&dm));
  amr_mesh_release(&mesh);
}

static void a_line_numbers_its_last_modes(void **state) {
  (void)state;
  const int64_t points = INT64_C(3) << 31;
  SpectralLine *line;
  ok(spectral_line_create(PETSC_COMM_WORLD, points, 3, &line));
  const SpectralShape *shape = spectral_line_shape(line);
  int64_t sums[] = {shape->modes, shape->count}, last = spectral_line_mode(line, shape->modes - 1);
  MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_INT64_T, MPI_SUM, PETSC_COMM_WORLD);
  MPI_Allreduce(MPI_IN_PLACE, &last, 1, MPI_INT64_T, MPI_MAX, PETSC_COMM_WORLD);
  assert_true(sums[0] == points && sums[1] == points && last == -1);
  spectral_line_destroy(line);
}

static void a_checkpoint_keeps_values_past_the_limit(void **state) {
  (void)state;
  if (!getenv("FOVEA_LARGE")) skip();
  const int64_t total = (INT64_C(1) << 31) + 6000;
  int rank, ranks;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  const int64_t first = total * rank / ranks, count = total * (rank + 1) / ranks - first;
  double *values = zeros(count), last[2];
  values[count - 1] = (double)(first + count);
  StoreFile *file;
  FoveaStore store;
  CheckpointChoice choice;
  Vec vector;
  ok(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, (PetscInt)count, (PetscInt)total, values, &vector));
  ok(checkpoint_create(PETSC_COMM_WORLD, ".", "demo", &file) || store_group(file, "state", &store));
  ok(fovea_store_vec(&store, "u", NULL, vector) || checkpoint_commit(&file, "demo", false));
  ok(checkpoint_choose(PETSC_COMM_WORLD, ".", &choice));
  assert_true(choice.found);
  ok(store_file_open(PETSC_COMM_WORLD, choice.path.chars, &file) || store_group(file, "state", &store));
  ok(fovea_store_array(&store, "u", &(FoveaArray){FOVEA_REAL, {total}, first + count - 2, 2}, last));
  assert_true(last[0] == 0 && last[1] == (double)(first + count));
  store_file_close(&file);
  ok(VecDestroy(&vector));
  munmap(values, 8 * count);
  if (rank == 0) remove(CHECKPOINT_FILE);
}

static int tests(void) {
  const struct CMUnitTest group[] = {cmocka_unit_test(a_mesh_is_indexed_or_refused),
                                     cmocka_unit_test(a_line_numbers_its_last_modes),
                                     cmocka_unit_test(a_checkpoint_keeps_values_past_the_limit)};
  return cmocka_run_group_tests(group, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, tests); }
