// A run's handle, through libfovea.so, in a program that starts MPI itself and leaves PETSc to the library.
#include "testing.h"

#include "../../toy/toy.h"
#include "harness/library/library.h"

#include <dirent.h>
#include <fenv.h>
#include <ftw.h>
#include <hdf5.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FIXED "{app: toy, end_time: 1, rate: 1 + x*t, solver: {step: 0.01}}"
#define LADDER "{app: toy, end_time: 1, rate: 1 + x*t, accuracy: 1e-7}"
#define assert_contains(text, part)                                                                                    \
  do {                                                                                                                 \
    if (!strstr(text, part)) fail_msg("'%s' lacks '%s'", text, part);                                                  \
  } while (0)

static MPI_Comm world;
static int rank, ranks;

static FoveaRun *create(const char *text, const char *folder, const char *override) {
  return fovea_run_create(&(FoveaRunOptions){.text = text,
                                             .overrides = (const char *[]){override, NULL},
                                             .folder = folder,
                                             .comm = &world,
                                             .model = &toy_model});
}

static FoveaRun *finished(const char *text, const char *folder) {
  FoveaRun *run = create(text, folder, NULL);
  assert_int_equal(fovea_run_advance(run, 0), FOVEA_FINISHED);
  return run;
}

static void assert_same_answer(FoveaRun *a, FoveaRun *b) {
  FoveaArray layout;
  int64_t rows;
  const void *u = fovea_run_field(a, "u", &layout);
  assert_non_null(u);
  assert_memory_equal(u, fovea_run_field(b, "u", NULL), 8 * layout.count);
  const double *table = fovea_run_export(a, 0, NULL, NULL, &rows);
  assert_memory_equal(table, fovea_run_export(b, 0, NULL, NULL, NULL), 16 * rows);
  assert_close(fovea_run_result(a, "largest"), fovea_run_result(b, "largest"), 0);
}

static int count_entries(const char *folder) {
  int count = -2;
  DIR *listing = opendir(folder);
  while (listing && readdir(listing)) count++;
  if (listing) closedir(listing);
  return count;
}

static void note_signal(int number) { (void)number; }

// First, so that it sees PETSc start.
static void starting_leaves_signals_alone(void **state) {
  (void)state;
  struct sigaction before[32], after;
  signal(SIGTERM, note_signal);
  for (int number = 1; number < 32; number++) sigaction(number, NULL, &before[number]);
  assert_false(PetscInitializeCalled);
  fovea_run_destroy(finished(FIXED, NULL));
  for (int number = 1; number < 32; number++) {
    sigaction(number, NULL, &after);
    assert_true(after.sa_handler == before[number].sa_handler);
  }
  signal(SIGTERM, SIG_DFL);
}

static void reads_a_run_with_no_folder(void **state) {
  (void)state;
  FoveaRun *run = create(FIXED, NULL, "initial=200");
  assert_int_equal(fovea_run_status(run), FOVEA_RUNNING);
  assert_close(fovea_run_result(run, "largest"), 200, 0);
  assert_contains(fovea_run_warning(run, 0), "u has reached 200");
  assert_null(fovea_run_warning(run, 1));
  assert_null(fovea_run_warning(run, -1));
  assert_int_equal(fovea_run_advance(run, 25), FOVEA_RUNNING);
  assert_close(fovea_run_progress(run), 0.25, 1e-12);
  assert_close(fovea_run_result(run, "largest"), 200 * exp(-0.25), 1e-2);
  assert_null(fovea_run_field(run, "u", NULL));
  assert_contains(fovea_run_error(run), "no final state yet");
  assert_int_equal(fovea_run_advance(run, 75), FOVEA_FINISHED);
  assert_int_equal(fovea_run_advance(run, 1), FOVEA_FINISHED);
  assert_contains(fovea_run_summary(run), "\"status\":\"finished\"");
  assert_close(fovea_run_result(run, "solver.steps.0"), 0.01, 0);
  assert_true(isnan(fovea_run_result(run, "absent")));

  FoveaArray layout;
  const double *u = fovea_run_field(run, "u", &layout);
  assert_string_equal(fovea_run_error(run), "");
  assert_true(layout.shape[0] == 10 && layout.count <= 10 / ranks + 1 && strcmp(layout.unit, "kg") == 0);
  for (int64_t i = 0; i < layout.count; i++) assert_close(u[i], 200 * exp(-1 - (double)(layout.first + i) / 20), 1e-2);
  assert_int_equal(*(const int64_t *)fovea_run_field(run, "step", NULL), 100);
  assert_null(fovea_run_field(run, "corection", NULL));
  assert_contains(fovea_run_error(run), "the nearest is 'correction'");

  const char *columns;
  int64_t rows;
  assert_null(fovea_run_export(run, 1, (int64_t[]){7}, &columns, &rows));
  assert_contains(fovea_run_error(run), "only its own points");
  assert_null(fovea_run_export(run, 4, NULL, &columns, &rows));
  const double *table = fovea_run_export(run, 1, (int64_t[]){10}, &columns, &rows);
  assert_true(table && rows == (rank == 0 ? 10 : 0) && strcmp(columns, "x,u") == 0);
  if (rank == 0) assert_close(table[18], 0.9, 0);
  assert_int_equal(fovea_run_destroy(run), FOVEA_FINISHED);
  assert_int_equal(count_entries("."), 0);
  MPI_Barrier(world);
}

// One of them fails while the others have files open.
static void interleaved_steps_equal_a_whole_run(void **state) {
  (void)state;
  FoveaRun *whole = finished(LADDER, NULL);
  FoveaRun *runs[] = {create(LADDER, NULL, NULL), create(LADDER, "a", NULL), create(LADDER, "b", "fault.time=0.5"),
                      create(LADDER, "c", NULL)};
  for (int running = 1; running;) {
    running = 0;
    for (int k = 0; k < 4; k++) running += fovea_run_advance(runs[k], 1 + k) == FOVEA_RUNNING;
  }
  assert_contains(fovea_run_error(runs[2]), "The last good state");
  assert_null(fovea_run_field(runs[2], "u", NULL));
  assert_true(fovea_run_result(whole, "error_estimate") < 1e-7);
  for (int k = 0; k < 4; k++) {
    if (k != 2) assert_same_answer(whole, runs[k]);
    assert_int_equal(fovea_run_destroy(runs[k]), k == 2 ? FOVEA_FAILED : FOVEA_FINISHED);
  }
  fovea_run_destroy(whole);
}

static void a_folder_continues_and_has_one_run(void **state) {
  (void)state;
  FoveaRun *whole = finished(LADDER, NULL), *run = create(LADDER, "kept", NULL);
  assert_int_equal(fovea_run_destroy(run), FOVEA_STOPPED);
  run = create(LADDER, "kept", NULL);
  FoveaRun *second = create(LADDER, "kept", NULL);
  assert_contains(fovea_run_error(second), "another run is live");
  assert_int_equal(fovea_run_destroy(second), FOVEA_BAD_INPUT);
  assert_int_equal(chdir("kept"), 0);
  fovea_run_advance(run, 33);
  assert_int_equal(fovea_run_destroy(run), FOVEA_STOPPED);
  assert_int_equal(chdir(".."), 0);

  run = create(LADDER, "kept", "rate=2");
  assert_contains(fovea_run_error(run), "holds a run with a different input");
  assert_int_equal(fovea_run_destroy(run), FOVEA_BAD_INPUT);
  run = finished(LADDER, "kept");
  assert_contains(fovea_run_summary(run), "\"resumed_from_step\":33");
  second = create(LADDER, "kept", NULL); // the first has let go of the folder
  assert_int_equal(fovea_run_status(second), FOVEA_FINISHED);
  assert_same_answer(whole, run);
  assert_same_answer(whole, second);
  fovea_run_destroy(second);
  second = create(LADDER, "kept", NULL);
  fovea_run_destroy(run);
  fovea_run_destroy(whole);

  run = fovea_run_create(
      &(FoveaRunOptions){.text = FIXED, .folder = "kept", .overwrite = true, .comm = &world, .model = &toy_model});
  if (rank == 0) fclose(fopen("kept/.stop", "w"));
  assert_int_equal(fovea_run_advance(run, 0), FOVEA_STOPPED);
  fovea_run_destroy(run);
  fovea_run_destroy(finished(FIXED, "kept"));
  assert_null(fovea_run_field(second, "u", NULL));
  assert_contains(fovea_run_error(second), "no longer holds this run's final state");
  fovea_run_destroy(second);
}

static void fail_in_every_way(const char *folder) {
  const struct {
    const char *text, *override, *message;
    FoveaStatus status;
  } cases[] = {
      {NULL, NULL, "has no input", FOVEA_BAD_INPUT},
      {"a: [", NULL, "input:", FOVEA_BAD_INPUT},
      {"end_time: 1", NULL, "app: is missing", FOVEA_BAD_INPUT},
      {"app: toys", NULL, "did you mean 'toy'", FOVEA_BAD_INPUT},
      {FIXED, "rat=1", "override 'rat=1': rat: unknown key", FOVEA_BAD_INPUT},
      {FIXED, "book=rows.csv", "a book is many runs", FOVEA_BAD_INPUT},
      {FIXED, "initial=1/x", "initial: is not finite", FOVEA_BAD_INPUT},
      {FIXED, "limits.memory=1 B", "of memory", FOVEA_BAD_INPUT},
      {FIXED, "initial_run=absent", "has no result", FOVEA_BAD_INPUT},
      {FIXED, "fault.time=0.05", "the toy broke", FOVEA_FAILED},
      {LADDER, "limits.rungs=2", "was not reached", FOVEA_FAILED},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    FoveaRun *run = fovea_run_create(&(FoveaRunOptions){NULL, cases[i].text, (const char *[]){cases[i].override, NULL},
                                                        folder, true, &world, &toy_model});
    assert_int_equal(fovea_run_advance(run, 0), cases[i].status);
    char *summary = strdup(fovea_run_summary(run));
    assert_int_equal(fovea_run_advance(run, 0), cases[i].status); // and tries no step again
    assert_string_equal(fovea_run_summary(run), summary);
    free(summary);
    assert_contains(fovea_run_error(run), cases[i].message);
    assert_contains(fovea_run_summary(run), "\"failed\"");
    assert_int_equal(fovea_run_field_name(run, 0) != NULL, strcmp(cases[i].message, "was not reached") == 0);
    assert_int_equal(fovea_run_destroy(run), cases[i].status);
  }
}

static void a_good_run_follows_bad_ones(void **state) {
  (void)state;
  FoveaRun *before = finished(FIXED, NULL);
  fail_in_every_way(NULL);
  fail_in_every_way("bad");
  FoveaRun *after = finished(FIXED, NULL);
  assert_string_equal(fovea_run_error(after), "");
  assert_same_answer(before, after);
  fovea_run_destroy(before);
  fovea_run_destroy(after);
  assert_int_equal(fovea_run_destroy(fovea_run_create(NULL)), FOVEA_BAD_INPUT);
  assert_int_equal(
      fovea_run_destroy(fovea_run_create(&(FoveaRunOptions){.text = FIXED, .comm = &(MPI_Comm){MPI_COMM_NULL}})),
      FOVEA_BAD_INPUT);
}

static void each_rank_may_run_its_own(void **state) {
  (void)state;
  for (int k = 0; k <= rank; k++) {
    FoveaRun *run = fovea_run_create(&(FoveaRunOptions){.text = FIXED, .model = &toy_model});
    assert_int_equal(fovea_run_advance(run, 0), FOVEA_FINISHED);
    assert_contains(fovea_run_summary(run), "\"ranks\":1");
    fovea_run_destroy(run);
  }
}

static PetscErrorCode count_error(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                  PetscErrorType type, const char *message, void *count) {
  (void)comm, (void)line, (void)function, (void)file, (void)type, (void)message;
  ++*(int *)count;
  return code;
}

static herr_t count_hdf5_error(hid_t stack, void *count) {
  (void)stack;
  return ++*(int *)count;
}

static void the_callers_settings_stay_its_own(void **state) {
  (void)state;
  int errors = 0;
  FoveaRun *plain = finished(LADDER, NULL);
  assert_false(PetscPushErrorHandler(count_error, &errors));
  H5Eset_auto2(H5E_DEFAULT, count_hdf5_error, &errors);
  fesetround(FE_UPWARD);
  FoveaRun *run = finished(LADDER, "rounded");
  fail_in_every_way("bad");
  assert_same_answer(plain, run);
  assert_int_equal(fegetround(), FE_UPWARD);
  fesetround(FE_TONEAREST);
  assert_int_equal(errors, 0);
  assert_true(PetscError(PETSC_COMM_SELF, 0, "", "", PETSC_ERR_USER, PETSC_ERROR_INITIAL, "mine"));
  assert_true(H5Fclose(H5I_INVALID_HID) < 0);
  assert_int_equal(errors, 2);
  H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  assert_false(PetscPopErrorHandler());
  fovea_run_destroy(run);
  fovea_run_destroy(plain);
}

typedef struct {
  int descriptors, communicator;
  hsize_t hdf5_ids;
  double bytes;
} Holdings;

// MPI numbers communicators from the first free place, so a leak shifts the number of the last of many new ones.
static Holdings holdings(void) {
  Holdings held = {count_entries("/proc/self/fd"), .hdf5_ids = H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL)};
  MPI_Comm probes[64];
  for (int i = 0; i < 64; i++) MPI_Comm_dup(MPI_COMM_SELF, &probes[i]);
  held.communicator = MPI_Comm_c2f(probes[63]);
  for (int i = 0; i < 64; i++) MPI_Comm_free(&probes[i]);
  H5garbage_collect();
  held.bytes = (double)mallinfo2().uordblks;
  return held;
}

static void many_runs_leak_nothing(void **state) {
  (void)state;
  Holdings before = {0};
  const int rounds = ranks == 1 ? 100 : 4;
  for (int round = -3; round < rounds; round++) { // the first ones fill the caches of the libraries
    if (round == 0) before = holdings();
    fail_in_every_way(round % 10 && round > -2 ? NULL : "bad");
    FoveaRun *run = create(FIXED, NULL, NULL);
    if (round % 2) fovea_run_advance(run, 0);
    fovea_run_export(run, 0, NULL, NULL, NULL);
    fovea_run_destroy(run);
  }
  const Holdings after = holdings();
  assert_int_equal(after.descriptors, before.descriptors);
  assert_int_equal(after.hdf5_ids, before.hdf5_ids);
#ifdef OPEN_MPI
  assert_int_equal(after.communicator, before.communicator);
#endif
  // Less than 16 bytes a run. With several ranks, MPI's pools grow as the timing of messages has it.
  if (ranks == 1) assert_true(after.bytes - before.bytes < 16 * 12 * rounds);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
  (void)status, (void)kind, (void)place;
  return remove(path);
}

int main(int argc, char **argv) {
  char folder[] = "/tmp/fovea-library-XXXXXX";
  MPI_Init(&argc, &argv);
  world = MPI_COMM_WORLD;
  MPI_Comm_rank(world, &rank);
  MPI_Comm_size(world, &ranks);
  if (ranks > 1) setenv("CMOCKA_TEST_ABORT", "1", 1); // or the other ranks would wait for the one that failed
  if (rank == 0 && !mkdtemp(folder)) MPI_Abort(world, 1);
  MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, world);
  if (chdir(folder) != 0) MPI_Abort(world, 1);
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(starting_leaves_signals_alone),       cmocka_unit_test(reads_a_run_with_no_folder),
      cmocka_unit_test(interleaved_steps_equal_a_whole_run), cmocka_unit_test(a_folder_continues_and_has_one_run),
      cmocka_unit_test(a_good_run_follows_bad_ones),         cmocka_unit_test(each_rank_may_run_its_own),
      cmocka_unit_test(the_callers_settings_stay_its_own),   cmocka_unit_test(many_runs_leak_nothing)};
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Barrier(world);
  if (rank == 0) nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);

  // As when a garbage collector comes late.
  FoveaRun *late = create(FIXED, NULL, NULL);
  MPI_Finalize();
  return failures || fovea_run_advance(late, 1) != FOVEA_FAILED || fovea_run_destroy(late) != FOVEA_FAILED ||
         fovea_run_destroy(create(FIXED, NULL, NULL)) != FOVEA_FAILED;
}
