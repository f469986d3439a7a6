#include "harness/store/xdmf.h"

#include "base/failure.h"
#include "harness/run_folder.h"
#include "harness/store/xdmf_grid.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define XDMF_FILE "result.xdmf"

// Its length is fixed, so that it can be read back and cut off.
#define ENDING "</Grid></Domain></Xdmf>\n<!-- rung %020lld, snapshots %020lld -->\n"

static const char beginning[] = "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\"><Domain>"
                                "<Grid Name=\"snapshots\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";

// One whose part is missing is left out, as it is from the index.
static void write_snapshot(FILE *out, hid_t file, int64_t snapshot) {
  const Phrase group = phrase("/snapshots/%06lld", (long long)snapshot);
  const hid_t attribute = H5Aopen_by_name(file, group.chars, "position", H5P_DEFAULT, H5P_DEFAULT);
  double position;
  if (attribute < 0) return;
  if (H5Aread(attribute, H5T_NATIVE_DOUBLE, &position) >= 0) xdmf_write_grid(out, file, snapshot, position);
  H5Aclose(attribute);
}

// Copies all but the ending of the last file, if that is of this rung, and returns how many snapshots it lists.
static int64_t copy_listed(FILE *out, const char *path, int64_t rung, int64_t snapshots) {
  const long length = (long)strlen(phrase(ENDING, 0LL, 0LL).chars);
  char buffer[1 << 16] = "";
  FILE *old = fopen(path, "r");
  if (!old) return 0;
  long left = fseek(old, -length, SEEK_END) == 0 ? ftell(old) : 0;
  const char *last_word = left > 0 && fread(buffer, (size_t)length, 1, old) == 1 ? strrchr(buffer, ',') : NULL;
  long long listed = last_word ? strtoll(last_word + strlen(", snapshots"), NULL, 10) : 0;
  if (listed > snapshots || strcmp(buffer, phrase(ENDING, (long long)rung, listed).chars) != 0) listed = 0;
  rewind(old);
  for (size_t got; listed > 0 && left > 0; left -= (long)got) {
    got = fread(buffer, 1, PetscMin((size_t)left, sizeof buffer), old);
    if (got == 0) listed = -1;
    fwrite(buffer, 1, got, out);
  }
  fclose(old);
  return listed;
}

// Returns 0 or an errno value.
static int write_file(const char *path, hid_t file, int64_t rung, int64_t snapshots) {
  FILE *out = fopen(path_temporary(path).chars, "w");
  if (!out) return errno;
  const int64_t listed = copy_listed(out, path, rung, snapshots);
  if (listed == 0) fputs(beginning, out);
  for (int64_t snapshot = listed; snapshot < snapshots; snapshot++) write_snapshot(out, file, snapshot);
  fprintf(out, ENDING, (long long)rung, (long long)snapshots);
  return file_finish(out, path, listed < 0 || ferror(out) ? EIO : 0, true);
}

PetscErrorCode xdmf_update(const char *folder, int64_t rung, int64_t snapshots) {
  const Path path = path_join(folder, XDMF_FILE);
  const hid_t file = H5Fopen(path_join(folder, RESULT_FILE).chars, H5F_ACC_RDONLY, H5P_DEFAULT);
  int error = file < 0 ? EIO : 0;
  if (!error && xdmf_write_grid(NULL, file, snapshots - 1, 0)) error = write_file(path.chars, file, rung, snapshots);
  if (file >= 0) H5Fclose(file);
  return failure_to_write(path.chars, error);
}

void xdmf_remove(const char *folder) { unlink(path_join(folder, XDMF_FILE).chars); }
