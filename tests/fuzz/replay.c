// Reads each file of the folders cases/READER/ that a pattern matches: the fuzzers' seeds, and all that they have
// found.
#include "readers.h"

#include "harness/files.h"

#include <glob.h>

int main(int argc, char **argv) {
  glob_t cases;
  REQUIRE(argc == 2 && glob(path_join(argv[1], "*").chars, 0, NULL, &cases) == 0);
  for (size_t i = 0; i < cases.gl_pathc; i++) {
    Text bytes = {0};
    fprintf(stderr, "%s\n", cases.gl_pathv[i]);
    REQUIRE(file_read(cases.gl_pathv[i], SIZE_MAX, &bytes) == 0);
    read_bytes(path_name(path_parent(cases.gl_pathv[i]).chars), bytes.chars, bytes.length);
    free(bytes.chars);
  }
  globfree(&cases);
  return 0;
}
