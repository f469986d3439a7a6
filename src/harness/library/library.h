// A run inside your own program: create, advance, read and destroy it. Several may be live, but call from one thread
// at a time. A call that is collective must be made by all ranks of the run, with the same arguments.
//
// The first run starts MPI and PETSc if the program has not, and they then end with the program.
#pragma once

#include "harness/fovea.h"

typedef struct FoveaRun FoveaRun;

// Those from 0 up are the exit codes of `fovea run`.
typedef enum {
  FOVEA_FAILED_ALONE = -2, // on this rank, while the others wait for it: all that is left is to call MPI_Abort
  FOVEA_RUNNING = -1,
  FOVEA_FINISHED = 0,
  FOVEA_FAILED = 1,
  FOVEA_BAD_INPUT = 2,
  FOVEA_STOPPED = 75, // before its end; with a folder, the same options continue it
} FoveaStatus;

// Start it as zeros, and give `file` or `text`. Later releases add entries at the end.
typedef struct {
  const char *file;             // the input; with `text`, only its name in messages and where its paths start from
  const char *text;             // the input as YAML or JSON
  const char *const *overrides; // each "key.path=value", and then NULL
  const char *folder;           // for checkpoints and results, as `--out`; without one the run writes no file
  bool overwrite;               // as `--overwrite`
  const MPI_Comm *comm;         // the ranks, or NULL for this process alone
  const FoveaModel *model;      // an app of your own, beside the shipped ones; what it points to must outlive the run
} FoveaRunOptions;

// Collective. Checks the input, and makes or loads the state. Even a run that failed is returned, to be read and
// destroyed. The options are copied.
FoveaRun *fovea_run_create_sized(size_t options_size, size_t model_size, const FoveaRunOptions *options);
#define fovea_run_create(...) fovea_run_create_sized(sizeof(FoveaRunOptions), sizeof(FoveaModel), __VA_ARGS__)
// Collective. Takes up to that many steps, through the rungs of the accuracy ladder; with 0, all that are left.
FoveaStatus fovea_run_advance(FoveaRun *run, int64_t steps);
// Collective. Stops the run if it is running, with a checkpoint if it has a folder, and returns its last status.
FoveaStatus fovea_run_destroy(FoveaRun *run);

// Any rank may call these alone. A text lasts until the next collective call.
FoveaStatus fovea_run_status(const FoveaRun *run);
const char *fovea_run_error(const FoveaRun *run);               // why the run or the last read failed, or ""
const char *fovea_run_warning(const FoveaRun *run, int index);  // NULL after the last
double fovea_run_progress(const FoveaRun *run);                 // of the present rung, from 0 to 1, or NaN if unknown
double fovea_run_result(const FoveaRun *run, const char *name); // such as "probes.0.density"; NaN if it is no number
const char *fovea_run_summary(const FoveaRun *run);             // what summary.json holds

// Collective reads of the final state, which return NULL if they fail. They last until the run is destroyed.
// The names are those in the last snapshot of result.h5, and "coordinates/NAME"; NULL comes after the last.
const char *fovea_run_field_name(FoveaRun *run, int index);
// This rank's rows of a field, which `layout` describes. A single number is an array of one.
const void *fovea_run_field(FoveaRun *run, const char *name, FoveaArray *layout);
// The table of `fovea export`, row by row, until the next call of this. Rank 0 has all the rows, and the others none.
// `points` is as `--points`, with `dimensions` entries. `columns` gets the header, with commas between the names.
const double *fovea_run_export(FoveaRun *run, int dimensions, const int64_t *points, const char **columns,
                               int64_t *rows);
