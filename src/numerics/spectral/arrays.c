#include "numerics/spectral/arrays.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

PetscErrorCode spectral_allocate(size_t count, Complex **array) {
  const size_t bytes = (count ? count : 1) * sizeof(Complex);
  const size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE;
  void *memory = NULL;
  PetscCheck(posix_memalign(&memory, alignment, bytes) == 0, PETSC_COMM_SELF, PETSC_ERR_MEM,
             "out of memory for an array of %zu bytes; use fewer grid points or more nodes", bytes);
#ifdef MADV_HUGEPAGE
  // A column of a large transform touches one page per row, more than the processor can keep mapped.
  if (alignment == HUGE_PAGE) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  *array = memset(memory, 0, bytes);
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_allocate_reals(size_t count, double **array) {
  Complex *pairs = NULL;
  const PetscErrorCode failure = spectral_allocate((count + 1) / 2, &pairs);
  *array = (double *)pairs;
  return failure;
}
