// The toy as a program that was compiled against release 0.1.0 calls the library: by the plain function, with a model
// that ends before the later entries. Here it ends at a page that cannot be read.
#include "toy.h"

#include <stddef.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { RELEASED_MODEL_SIZE = 16 * sizeof(void *) };

// What such a program has compiled into it.
#if __SIZEOF_POINTER__ == 8
_Static_assert(offsetof(FoveaModel, extrapolate) == 120 && sizeof(FoveaKey) == 96 && FOVEA_KEY_RUN == 9, "");
_Static_assert(offsetof(FoveaPlan, prepares) == 112 && offsetof(FoveaSetup, previous) == 80, "");
_Static_assert(offsetof(FoveaProgress, prepared) == 11 && sizeof(FoveaArray) == 80 && sizeof(FoveaRung) == 40, "");
#endif

int main(int argc, char **argv) {
  const size_t page = (size_t)sysconf(_SC_PAGESIZE);
  char *memory = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED || mprotect(memory + page, page, PROT_NONE) != 0) return 1;
  return (fovea_main)(memcpy(memory + page - RELEASED_MODEL_SIZE, &toy_model, RELEASED_MODEL_SIZE), argc, argv);
}
