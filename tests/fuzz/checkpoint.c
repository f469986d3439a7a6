// The seal keeps accidents from these readers, so the checkpoint is written with a good one.
#include "readers.h"

#include "base/failure.h"
#include "harness/run/run.h"
#include "harness/run_folder.h"
#include "harness/store/checkpoint.h"
#include "toy.h"

#include <math.h>
#include <string.h>

static char folder[] = "/tmp/fovea-fuzz-XXXXXX";

static void finish(void) {
  run_folder_remove(folder);
  REQUIRE(!PetscFinalize());
}

static char *next_line(char **text) {
  static char none[1];
  return *text ? strsep(text, "\n") : none;
}

static PetscErrorCode write_numbers(FoveaStore *store, char *line) {
  static const char
      integers[] = "steps rung snapshot_count rung_finished rungs_tried pinned cut_short extrapolated has_previous",
      reals[] = "position snapshot_position solve_seconds contraction gap gap_contraction estimate plain_estimate";
  for (int i = 0; i < words_count(integers); i++)
    PetscCall(fovea_store_integer(store, words_at(integers, i).chars, &(int64_t){strtoll(line, &line, 10)}));
  for (int i = 0; i < words_count(reals); i++)
    PetscCall(fovea_store_real(store, words_at(reals, i).chars, &(double){strtod(line, &line)}));
  return PETSC_SUCCESS;
}

static PetscErrorCode write_state(FoveaStore *store, const char *name) {
  double values[FOVEA_MAX_KNOBS] = {0.25};
  const FoveaArray array = {FOVEA_REAL, {FOVEA_MAX_KNOBS}, .replicated = true};
  PetscCall(fovea_store_array(store, phrase("%s_knobs", name).chars, &array, values));
  PetscCall(fovea_store_array(store, phrase("%s/u", name).chars, &array, values));
  PetscCall(fovea_store_array(store, phrase("%s/correction", name).chars, &array, values));
  return fovea_store_real(store, phrase("%s/time", name).chars, &(double){0.5});
}

// The lines of the text are the counters, the tables, the diagnostics, the ladder and summary.json.
static PetscErrorCode write_folder(char *text) {
  char *input = "{app: toy, points: 4, end_time: 1, factors: tables/f.csv, accuracy: 1e-2, output: {snapshots: 2}}";
  StoreFile *file;
  FoveaStore store;
  run_folder_clear(folder);
  PetscCall(checkpoint_create(MPI_COMM_SELF, folder, "toy", &file));
  PetscCall(store_group(file, "restart", &store));
  PetscCall(fovea_store_text(&store, "input", &input));
  PetscCall(write_numbers(&store, next_line(&text)));
  for (int i = 0; i < 3; i++)
    PetscCall(fovea_store_text(&store, words_at("tables diagnostics ladder", i).chars, &(char *){next_line(&text)}));
  PetscCall(write_state(&store, "state"));
  PetscCall(write_state(&store, "previous"));
  if (text) REQUIRE(file_replace(path_join(folder, SUMMARY_FILE).chars, text, false) == 0);
  return checkpoint_commit(&file, "toy", false);
}

const char *scratch_folder(void) {
  static bool started;
  if (!started) REQUIRE(mkdtemp(folder) && !PetscInitializeNoArguments() && !failure_watch() && !atexit(finish));
  started = true;
  return folder;
}

void read_checkpoint(char *text) {
  scratch_folder();
  REQUIRE(!write_folder(text));
  const Command command = {VERB_RESUME, folder, path_join("", folder), .wall_seconds = INFINITY, .max_steps = 3};
  const Team team = {PETSC_COMM_SELF, PETSC_COMM_WORLD, 1e9};
  Run *run = run_create(&team, &toy_model, &command, ROLE_MEMBER, NULL);
  run_start(run);
  run_advance(run, INT64_MAX);
  run_destroy(run);
}
