// A Run as a program sees it: each call enters the host, does what a driver would, and notes what may be read.
#include "harness/library/handle.h"

#include "base/failure.h"
#include "harness/library/host.h"
#include "harness/run/exporter.h"
#include "harness/run/run.h"
#include "harness/store/summary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct FoveaRun {
  Run *run; // NULL if the options or the host allowed none
  Team team;
  FoveaModel model;

  FoveaStatus status;
  json_t *summary, *results; // rank 0's, on every rank; the results by their dotted names
  char *summary_text;
  Text read_error;
  Fields fields;
  ExportTable table;
};

// Takes over the text.
static void keep_summary(FoveaRun *handle, char *text) {
  json_decref(handle->summary);
  json_decref(handle->results);
  free(handle->summary_text);
  handle->summary_text = text;
  handle->summary = json_loads(text, 0, NULL);
  handle->results = summary_flat_results(json_object_get(handle->summary, "results"));
}

static void refuse(FoveaRun *handle, FoveaStatus status, const char *reason) {
  json_auto_t *summary = json_pack("{ssss}", "status", "failed", "error", reason);
  handle->status = status;
  keep_summary(handle, allocated(json_dumps(summary, 0)));
}

// A run that has ended lets go of its folder at once, so that a command may use it while the program reads on.
static FoveaStatus note_outcome(FoveaRun *handle) {
  Run *run = handle->run;
  const bool alone = run->status == FOVEA_FAILED_ALONE;
  handle->status = run->status;
  handle->read_error.length = 0;
  keep_summary(handle, store_json_of_root(alone ? MPI_COMM_SELF : run->comm, run->outcome));
  if (run->status != FOVEA_RUNNING) run_leave_folder(run);
  if (alone) host_abandon_mpi();
  return run->status;
}

static FoveaInput *read_input(const FoveaRunOptions *options) {
  FoveaInput *input = options->text ? input_as_if_from_file(options->file ? options->file : "input", options->text)
                                    : input_from_file(options->file);
  for (const char *const *assignment = options->overrides; assignment && *assignment; assignment++)
    input_override(input, *assignment, phrase("override '%.200s'", *assignment).chars);
  return input;
}

// If the input names none of the apps, it gets an error and the model stays as it was.
static void choose_model(const FoveaModel *const *apps, const FoveaModel *own, FoveaInput *input, FoveaModel *model) {
  const char *app = fovea_input_text(input, "app");
  Phrase names = phrase("%s", own ? own->name : "");
  const FoveaModel *chosen = app && own && strcmp(app, own->name) == 0 ? own : NULL;
  for (; *apps; apps++) {
    if (!chosen && app && strcmp(app, (*apps)->name) == 0) chosen = *apps;
    phrase_add(&names, " ", "%s", (*apps)->name);
  }
  if (chosen && fovea_input_text(input, "book"))
    fovea_input_error(input, "book", "a book is many runs; create one for each row, or use 'fovea run'");
  else if (chosen)
    *model = *chosen;
  else if (app)
    fovea_input_error(input, "app", "%s", app_is_unknown(app, names.chars).chars);
  else if (input->readable)
    app_is_missing(input, names.chars);
}

// The program may change its working folder between two calls.
static Path absolute(const char *folder) {
  Path here = {""};
  return folder && *folder ? path_join(getcwd(here.chars, sizeof here.chars) ? here.chars : "", folder) : here;
}

static void start(FoveaRun *handle, const FoveaModel *const *apps, const FoveaRunOptions *options, size_t model_size) {
  const Command command = {
      .verb = VERB_RUN, .folder = absolute(options->folder), .wall_seconds = INFINITY, .overwrite = options->overwrite};
  if (strlen(command.folder.chars) > LONGEST_FOLDER_PATH) {
    refuse(handle, FOVEA_BAD_INPUT, "the run folder's path is too long; use a shorter one");
    return;
  }
  if (team_create(options->comm ? *options->comm : MPI_COMM_SELF, &handle->team)) {
    refuse(handle, FOVEA_FAILED, "MPI cannot duplicate the communicator; destroy some runs first");
    return;
  }
  const FoveaModel own = options->model ? model_of_size(options->model, model_size) : (FoveaModel){0};
  FoveaInput *input = read_input(options);
  handle->model.name = "";
  choose_model(apps, options->model ? &own : NULL, input, &handle->model);
  Run *run = handle->run = run_create(&handle->team, &handle->model, &command, ROLE_CALLED, input);
  if (run_settle(run, failure_share(run->comm, handle->model.create ? PETSC_SUCCESS : raise_input_errors(input))))
    run_start(run);
  run_pause(run);
  note_outcome(handle);
}

FoveaRun *handle_create(const FoveaModel *const *apps, size_t options_size, size_t model_size,
                        const FoveaRunOptions *given) {
  FoveaRun *handle = allocated(calloc(1, sizeof(FoveaRun)));
  FoveaRunOptions options = {0};
  if (given) memcpy(&options, given, PetscMin(options_size, sizeof options));
  const char *obstacle = NULL;
  if (!options.file && !options.text) {
    refuse(handle, FOVEA_BAD_INPUT, "the run has no input; give its file or its text");
  } else if (options.comm && *options.comm == MPI_COMM_NULL) {
    refuse(handle, FOVEA_BAD_INPUT, "the communicator is null; create the run only on the ranks that belong to it");
  } else if ((obstacle = host_start())) {
    refuse(handle, FOVEA_FAILED, obstacle);
  } else {
    const Host host = host_enter();
    start(handle, apps, &options, model_size);
    host_leave(&host);
  }
  return handle;
}

// Once MPI or PETSc has ended, or other ranks are lost, nothing of the state may be touched, even to free it.
static bool is_usable(FoveaRun *handle) {
  if (!handle->run || handle->status == FOVEA_FAILED_ALONE) return false;
  if (host_is_running()) return true;
  if (handle->status == FOVEA_RUNNING) refuse(handle, FOVEA_FAILED, "MPI or PETSc was finalized before the run ended");
  return false;
}

FoveaStatus fovea_run_advance(FoveaRun *run, int64_t steps) {
  if (!is_usable(run) || run->status != FOVEA_RUNNING) return run->status;
  const Host host = host_enter();
  run_advance(run->run, steps ? steps : INT64_MAX);
  run_pause(run->run);
  note_outcome(run);
  host_leave(&host);
  return run->status;
}

FoveaStatus fovea_run_destroy(FoveaRun *run) {
  if (!run) return FOVEA_FINISHED;
  if (is_usable(run)) {
    const Host host = host_enter();
    fields_free(&run->fields);
    run->status = run_destroy(run->run);
    if (run->status == FOVEA_FAILED_ALONE)
      host_abandon_mpi();
    else
      team_free(&run->team);
    host_leave(&host);
  } else if (run->run) {
    run_leave_folder(run->run);
  }
  const FoveaStatus status = run->status;
  export_table_free(&run->table);
  json_decref(run->summary);
  json_decref(run->results);
  free(run->summary_text);
  free(run->read_error.chars);
  free(run);
  return status;
}

FoveaStatus fovea_run_status(const FoveaRun *run) { return run->status; }

const char *fovea_run_error(const FoveaRun *run) {
  return run->read_error.length ? run->read_error.chars : summary_text(run->summary, "error");
}

const char *fovea_run_warning(const FoveaRun *run, int index) { return summary_warning(run->summary, index); }

static double number_of(const json_t *value) {
  return json_is_number(value) ? json_number_value(value) : json_is_boolean(value) ? (double)json_is_true(value) : NAN;
}

double fovea_run_progress(const FoveaRun *run) { return number_of(json_object_get(run->summary, "progress")); }

double fovea_run_result(const FoveaRun *run, const char *name) {
  return number_of(json_object_get(run->results, name));
}

const char *fovea_run_summary(const FoveaRun *run) { return run->summary_text; }

// A run that missed its accuracy has a final state too. One that failed keeps its own error.
static bool has_final_state(FoveaRun *handle) {
  handle->read_error.length = 0;
  if (handle->run && !host_is_running()) text_add(&handle->read_error, "MPI or PETSc has been finalized");
  if (!is_usable(handle) || handle->run->failure) return false;
  if (handle->status == FOVEA_FINISHED || handle->status == FOVEA_FAILED) return true;
  text_add(&handle->read_error, "the run has no final state yet; advance it to its end");
  return false;
}

// A read that fails leaves the run as it was. Returns whether it succeeded.
static bool settle_read(FoveaRun *handle, PetscErrorCode error) {
  if (!error) return true;
  if (failure_is_everywhere(handle->team.spare)) {
    (void)failure_share(handle->team.comm, error);
  } else {
    handle->status = FOVEA_FAILED_ALONE;
    host_abandon_mpi();
  }
  text_add(&handle->read_error, "%s", failure_message());
  return false;
}

static PetscErrorCode take_fields(Run *run, Fields *fields) {
  PetscCall(run_open_answer(run));
  return run_write_snapshot(run, &(FoveaStore){.fields = fields});
}

static bool has_fields(FoveaRun *handle) {
  if (!has_final_state(handle)) return false;
  if (handle->fields.count) return true;
  const Host host = host_enter();
  if (!settle_read(handle, take_fields(handle->run, &handle->fields))) fields_free(&handle->fields);
  host_leave(&host);
  return handle->fields.count > 0;
}

const char *fovea_run_field_name(FoveaRun *run, int index) {
  return has_fields(run) && index >= 0 && index < run->fields.count ? run->fields.items[index].name : NULL;
}

const void *fovea_run_field(FoveaRun *run, const char *name, FoveaArray *layout) {
  if (!has_fields(run)) return NULL;
  const Field *field = fields_find(&run->fields, name);
  if (field && layout) *layout = field->array;
  if (field) return field->values;
  Nearest nearest = {.word = name};
  for (int i = 0; i < run->fields.count; i++) nearest_offer(&nearest, run->fields.items[i].name);
  text_add(&run->read_error, "there is no field '%.80s'; the nearest is '%s'", name, nearest.best.chars);
  return NULL;
}

static PetscErrorCode take_table(Run *run, int dimensions, const int64_t *points, ExportTable *table) {
  bool valid = dimensions >= 0 && dimensions <= 3 && (points || !dimensions);
  for (int axis = 0; valid && axis < dimensions; axis++) valid = points[axis] >= 1 && points[axis] <= MOST_COUNTED;
  if (!valid) return failure_raise(PETSC_ERR_USER_INPUT, "the points must be up to three positive whole numbers");
  int64_t padded[3] = {0};
  for (int axis = 0; axis < dimensions; axis++) padded[axis] = points[axis];
  PetscCall(run_open_answer(run));
  return export_to_table(run->comm, run->model, run->ladder.state, dimensions, padded, table);
}

const double *fovea_run_export(FoveaRun *run, int dimensions, const int64_t *points, const char **columns,
                               int64_t *rows) {
  export_table_free(&run->table);
  if (has_final_state(run)) {
    const Host host = host_enter();
    if (!settle_read(run, take_table(run->run, dimensions, points, &run->table))) export_table_free(&run->table);
    host_leave(&host);
  }
  if (columns) *columns = run->table.columns;
  if (rows) *rows = run->table.rows;
  return run->table.values;
}
