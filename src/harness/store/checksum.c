#include "harness/store/checksum.h"

#include "base/comm.h"
#include "base/text.h"

#include <fcntl.h>
#include <hdf5.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BLOCK_WORDS = 1 << 16 };

uint64_t checksum_of_words(const void *words, int64_t first, int64_t count) {
  uint64_t sum = 0, position = (uint64_t)first * 0x9e3779b97f4a7c15u;
  for (int64_t i = 0; i < count; i++) {
    uint64_t x;
    memcpy(&x, (const char *)words + 8 * i, 8);
    position += 0x9e3779b97f4a7c15u;
    x += position;
    x = (x ^ (x >> 32)) * 0xbf58476d1ce4e5b9u;
    sum += x ^ (x >> 29);
  }
  return sum;
}

// Summed over the ranks when they have all finished, so that none waits for one that met damage.
typedef struct {
  MPI_Comm comm;
  uint64_t sum, failures;
} Tally;

static PetscErrorCode tally_finish(Tally *tally) {
  uint64_t totals[2] = {tally->sum, tally->failures};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_UINT64_T, MPI_SUM, tally->comm));
  *tally = (Tally){tally->comm, totals[0], totals[1]};
  return PETSC_SUCCESS;
}

static void add_rows(hid_t dataset, Tally *tally) {
  const hid_t space = H5Dget_space(dataset), type = H5Dget_type(dataset);
  hsize_t shape[H5S_MAX_RANK] = {1}, start[H5S_MAX_RANK] = {0};
  const int axes = H5Sget_simple_extent_dims(space, shape, NULL);
  int64_t row_words = (int64_t)H5Tget_size(type) / 8;
  for (int axis = 1; axis < axes; axis++) row_words *= (int64_t)shape[axis];
  const CommShare rows = comm_share(tally->comm, (int64_t)shape[0]);
  const int64_t block_rows = row_words ? PetscMax(1, BLOCK_WORDS / row_words) : 0;
  void *block = block_rows && axes >= 0 ? malloc(8 * block_rows * row_words) : NULL;
  tally->failures += !block;
  for (int64_t row = rows.first; block && row < rows.end && !tally->failures; row += block_rows) {
    start[0] = row;
    shape[0] = PetscMin(block_rows, rows.end - row);
    const hid_t memory = H5Screate_simple(axes, shape, NULL);
    if (axes > 0) H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, shape, NULL);
    if (H5Dread(dataset, type, memory, space, H5P_DEFAULT, block) < 0)
      tally->failures++;
    else
      tally->sum += checksum_of_words(block, row * row_words, (int64_t)shape[0] * row_words);
    H5Sclose(memory);
  }
  free(block);
  H5Tclose(type);
  H5Sclose(space);
}

static herr_t add_dataset(hid_t file, const char *name, const H5L_info_t *link, void *context) {
  Tally *tally = context;
  if (link->type != H5L_TYPE_HARD) return 0;
  const hid_t object = H5Oopen(file, name, H5P_DEFAULT);
  if (object < 0) return -1;
  if (H5Iget_type(object) == H5I_DATASET) {
    uint64_t stored = 0;
    const hid_t attribute = H5Aopen(object, CHECKSUM_ATTRIBUTE, H5P_DEFAULT);
    if (H5Aread(attribute, H5T_NATIVE_UINT64, &stored) < 0) tally->failures++;
    H5Aclose(attribute);
    if (comm_rank(tally->comm) == 0) tally->sum -= stored;
    add_rows(object, tally);
  }
  H5Oclose(object);
  return 0;
}

PetscErrorCode checksum_verify_datasets(MPI_Comm comm, const char *path, bool *intact) {
  Tally tally = {comm};
  hid_t file = H5I_INVALID_HID;
  H5E_BEGIN_TRY {
    file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    if (file < 0 || H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, add_dataset, &tally) < 0) tally.failures++;
    if (file >= 0) H5Fclose(file);
  }
  H5E_END_TRY;
  PetscCall(tally_finish(&tally));
  *intact = tally.sum == 0 && tally.failures == 0;
  return PETSC_SUCCESS;
}

PetscErrorCode checksum_of_file(MPI_Comm comm, const char *path, int64_t offset, uint64_t *checksum, bool *readable) {
  Tally tally = {comm};
  struct stat status = {0};
  const int descriptor = open(path, O_RDONLY | O_NONBLOCK); // a pipe must not make it wait
  tally.failures =
      descriptor < 0 || fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size < offset;
  const int64_t bytes = tally.failures ? 0 : status.st_size - offset, words = (bytes + 7) / 8;
  const CommShare share = comm_share(comm, words);
  uint64_t *block = allocated(malloc(BLOCK_WORDS * sizeof(uint64_t)));
  for (int64_t word = share.first; word < share.end && !tally.failures; word += BLOCK_WORDS) {
    const int64_t count = PetscMin(BLOCK_WORDS, share.end - word), wanted = PetscMin(8 * count, bytes - 8 * word);
    block[count - 1] = 0;
    if (pread(descriptor, block, wanted, offset + 8 * word) != wanted)
      tally.failures++;
    else
      tally.sum += checksum_of_words(block, word, count);
  }
  free(block);
  if (descriptor >= 0) close(descriptor);
  if (comm_rank(comm) == 0) tally.sum += checksum_of_words(&bytes, words, 1);
  PetscCall(tally_finish(&tally));
  *checksum = tally.sum;
  *readable = tally.failures == 0;
  return PETSC_SUCCESS;
}
