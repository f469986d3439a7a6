#include "numerics/spectral/arrays.h"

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

Complex spectral_overlap(int64_t count, const Complex *a, const Complex *b) {
  double re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
  for (int64_t i = 0; i < count; i++) {
    re += creal(a[i]) * creal(b[i]) + cimag(a[i]) * cimag(b[i]);
    im += creal(a[i]) * cimag(b[i]) - cimag(a[i]) * creal(b[i]);
  }
  return complex_of(re, im);
}

double spectral_real_overlap(int64_t count, const Complex *a, const Complex *b) {
  const double *first = (const double *)a, *second = (const double *)b;
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (int64_t i = 0; i < 2 * count; i++) sum += first[i] * second[i];
  return sum;
}

PetscErrorCode spectral_sum_ranks(MPI_Comm comm, void *doubles, size_t bytes) {
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, doubles, (int)(bytes / sizeof(double)), MPI_DOUBLE, MPI_SUM, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_share_text(MPI_Comm comm, const char *text, char **copy) {
  int length = (int)strlen(text);
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  PetscCall(PetscCalloc1(length + 1, copy));
  snprintf(*copy, length + 1, "%s", text);
  PetscCallMPI(MPI_Bcast(*copy, length, MPI_CHAR, 0, comm));
  return PETSC_SUCCESS;
}
