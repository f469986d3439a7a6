#include "parallel.h"

#include "base/failure.h"
#include "base/fault.h"
#include "base/scoped.h"

static void the_first_fault_of_the_lowest_rank_is_raised_on_all(void **state) {
  (void)state;
  int rank, size;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  for (int lowest = 0; lowest < size; lowest++) {
    Fault fault = {""};
    if (rank >= lowest) {
      fault_note(&fault, "key: rank %d", rank);
      fault_note(&fault, "a later one");
      fault_add(&fault, "; mend it");
    }
    assert_int_equal(fault_raise(PETSC_COMM_WORLD, &fault), PETSC_ERR_USER_INPUT);
    assert_string_equal(failure_message(), phrase("key: rank %d; mend it", lowest).chars);
    failure_clear();
    ok(fault_raise(PETSC_COMM_WORLD, &fault));
  }
}

static PetscErrorCode fail_holding_things(Vec model) {
  SCOPED_MEMORY double *memory = NULL;
  SCOPED(Vec) copy = NULL;
  PetscCall(PetscMalloc1(1000, &memory));
  PetscCall(VecDuplicate(model, &copy));
  SETERRQ(PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "on purpose");
}

static void scoped_variables_are_freed_on_an_error(void **state) {
  (void)state;
  SCOPED(Vec) model = NULL;
  PetscLogDouble before, after;
  ok(PetscMallocGetCurrentUsage(&before));
  ok(VecCreateMPI(PETSC_COMM_WORLD, 100, PETSC_DECIDE, &model));
  ok(PetscMallocGetCurrentUsage(&after));
  assert_true(after > before); // so PETSc is counting
  before = after;
  assert_int_equal(fail_holding_things(model), PETSC_ERR_USER_INPUT);
  failure_clear();
  ok(PetscMallocGetCurrentUsage(&after));
  assert_close(after, before, 0);
}

static int all_tests(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(the_first_fault_of_the_lowest_rank_is_raised_on_all),
      cmocka_unit_test(scoped_variables_are_freed_on_an_error),
  };
  return failure_watch() || cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) {
  setenv("PETSC_OPTIONS", "-malloc_dump", 1);
  return run_on_all_ranks(argc, argv, all_tests);
}
