#include "testing.h"

#include "base/failure.h"
#include "harness/run_folder.h"
#include "harness/store/checkpoint.h"
#include "harness/store/checksum.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ROWS = 37, COLUMNS = 3 };

static char folder[] = "store-XXXXXX";
static int rank, ranks;

static double value_at(int64_t word) { return sin((double)word); }

// Cuts the rows at random, so that some ranks get none.
static FoveaArray random_cut(uint64_t *seed) {
  FoveaArray array = {FOVEA_COMPLEX, {ROWS, COLUMNS}};
  int64_t first = 0;
  for (int r = 0; r < ranks; r++) {
    const int64_t count =
        r == ranks - 1 ? ROWS - first : (int64_t)(fmax(0, 1.5 * random_uniform(seed) - 0.5) * (double)(ROWS - first));
    if (r == rank) array = (FoveaArray){FOVEA_COMPLEX, {ROWS, COLUMNS}, first, count, .unit = "V"};
    first += count;
  }
  return array;
}

static StoreFile *write_fields(uint64_t *seed, int64_t label) {
  StoreFile *file;
  FoveaStore store;
  const FoveaArray array = random_cut(seed);
  double values[2 * ROWS * COLUMNS];
  for (int64_t i = 0; i < 2 * COLUMNS * array.count; i++) values[i] = value_at(2 * COLUMNS * array.first + i);
  assert_false(checkpoint_create(PETSC_COMM_WORLD, folder, "demo", &file) || store_group(file, "a/b", &store));
  assert_false(fovea_store_array(&store, "level/field", &array, values) ||
               fovea_store_integer(&store, "label", &label));
  assert_false(fovea_store_text(&store, "text", &(char *){"8 bytes!"}));
  assert_false(fovea_store_array(&store, "empty", &(FoveaArray){FOVEA_INT64, {0, 6}, .replicated = true}, NULL));
  return file;
}

static void write_checkpoint(uint64_t *seed, int64_t label) {
  StoreFile *file = write_fields(seed, label);
  assert_false(checkpoint_commit(&file, "demo", true));
}

static int64_t read_checkpoint(uint64_t *seed, CheckpointChoice *choice) {
  StoreFile *file;
  FoveaStore store;
  FoveaArray array = random_cut(seed);
  double values[2 * ROWS * COLUMNS];
  int64_t label = -1;
  char *text = NULL;
  assert_false(checkpoint_choose(PETSC_COMM_WORLD, folder, choice));
  assert_true(choice->found);
  assert_false(store_file_open(PETSC_COMM_WORLD, choice->path.chars, &file) || store_group(file, "a/b", &store));
  assert_false(fovea_store_array(&store, "level/field", &array, values) ||
               fovea_store_integer(&store, "label", &label));
  for (int64_t i = 0; i < 2 * COLUMNS * array.count; i++)
    assert_close(values[i], value_at(2 * COLUMNS * array.first + i), 0);
  assert_false(fovea_store_text(&store, "text", &text));
  assert_string_equal(text, "8 bytes!");
  free(text);
  array.shape[0]++;
  assert_int_equal(fovea_store_array(&store, "level/field", &array, values), PETSC_ERR_FILE_READ);
  failure_clear();
  store_file_close(&file);
  return label;
}

static void any_cut_reads_what_any_cut_wrote(void **state) {
  (void)state;
  uint64_t seed = 3;
  CheckpointChoice choice;
  for (int trial = 0; trial < 6; trial++) {
    write_checkpoint(&seed, trial);
    assert_int_equal(read_checkpoint(&seed, &choice), trial);
  }
}

static void flip_bit(const char *path, double fraction) {
  MPI_Barrier(PETSC_COMM_WORLD);
  if (rank == 0) {
    const int descriptor = open(path, O_RDWR);
    const off_t offset = (off_t)(fraction * (double)(lseek(descriptor, 0, SEEK_END) - 1));
    char byte;
    assert_int_equal(pread(descriptor, &byte, 1, offset), 1);
    byte ^= 4;
    assert_int_equal(pwrite(descriptor, &byte, 1, offset), 1);
    close(descriptor);
  }
  MPI_Barrier(PETSC_COMM_WORLD);
}

static void a_flipped_bit_anywhere_falls_back(void **state) {
  (void)state;
  enum { PLACES = 250 };
  uint64_t seed = 4;
  const Path newest = path_join(folder, CHECKPOINT_FILE);
  CheckpointChoice choice;
  write_checkpoint(&seed, 1);
  write_checkpoint(&seed, 2);
  for (int place = 0; place <= PLACES; place++) {
    flip_bit(newest.chars, (double)place / PLACES);
    assert_false(checkpoint_choose(PETSC_COMM_WORLD, folder, &choice));
    assert_string_equal(choice.damaged.chars, CHECKPOINT_FILE);
    if (place == 0) assert_int_equal(read_checkpoint(&seed, &choice), 1);
    flip_bit(newest.chars, (double)place / PLACES);
  }
  assert_int_equal(read_checkpoint(&seed, &choice), 2);
}

// As when a full disk drops values while every call reports success.
static void a_lost_write_is_never_committed(void **state) {
  (void)state;
  uint64_t seed = 5;
  CheckpointChoice choice;
  write_checkpoint(&seed, 1);
  StoreFile *file = write_fields(&seed, 2);
  const hid_t dataset = H5Dopen2(file->id, "a/b/level/field", H5P_DEFAULT);
  const off_t offset = (off_t)H5Dget_offset(dataset);
  H5Dclose(dataset);
  H5Fflush(file->id, H5F_SCOPE_LOCAL);
  const int descriptor = open(file->temporary.chars, O_WRONLY);
  assert_int_equal(pwrite(descriptor, &(double){0}, 8, offset + 80), 8);
  close(descriptor);
  assert_int_equal(checkpoint_commit(&file, "demo", true), PETSC_ERR_FILE_WRITE);
  assert_non_null(strstr(failure_message(), "reading it back"));
  failure_clear();
  store_file_close(&file);
  assert_int_equal(read_checkpoint(&seed, &choice), 1);
}

static void checksums_notice_order(void **state) {
  (void)state;
  const uint64_t words[] = {1, 2, 3, 4}, swapped[] = {2, 1, 3, 4};
  assert_int_equal(checksum_of_words(words, 0, 4), checksum_of_words(words, 0, 1) + checksum_of_words(words + 1, 1, 3));
  assert_int_not_equal(checksum_of_words(words, 0, 4), checksum_of_words(swapped, 0, 4));
}

int main(int argc, char **argv) {
  if (PetscInitialize(&argc, &argv, NULL, NULL) || failure_watch()) return 1;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  if (rank == 0 && !mkdtemp(folder)) MPI_Abort(PETSC_COMM_WORLD, 1);
  MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, PETSC_COMM_WORLD);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(any_cut_reads_what_any_cut_wrote), cmocka_unit_test(a_flipped_bit_anywhere_falls_back),
      cmocka_unit_test(a_lost_write_is_never_committed), cmocka_unit_test(checksums_notice_order)};
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Barrier(PETSC_COMM_WORLD);
  if (rank == 0) run_folder_clear(folder);
  if (rank == 0) rmdir(folder);
  return PetscFinalize() || failures;
}
