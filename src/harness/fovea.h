// All that a model sees of the harness. A model fills one FoveaModel, and its driver passes that to fovea_main.
//
// A model fails with PetscCheck or SETERRQ, on all ranks together, in words meant for the user: no stack trace is
// shown. With PETSC_ERR_USER_INPUT and a message that starts with a key ("initial.density: is -1 at x = 0.3; ..."),
// the harness adds the file and line and exits 2. Any other error exits 1.
#pragma once

#include "base/petsc_compat.h"
#include "harness/input/input.h"
#include "harness/run/export.h"
#include "harness/run/report.h"
#include "harness/store/store.h"

enum { FOVEA_MAX_KNOBS = 4 };

// One resolution. The knobs are the settings that the accuracy ladder turns, such as grid points and step tolerance.
typedef struct {
  double knobs[FOVEA_MAX_KNOBS];
  double contraction; // the error expected at this rung over the error at the one before, below 1
} FoveaRung;

typedef struct {
  const char *coordinate, *unit; // what advances: "z" in "m", or "t" with no unit
  double end;                    // where it stops, having started at 0; or 0, and the model says when it has finished
  const char *end_key;           // the key that sets `end`
  // The user's `accuracy`, or 0. A model sets its default here when the input fixes no resolution either.
  double accuracy;
  FoveaRung first; // the only rung, if accuracy stays 0
  // Each knob's key, such as "grid.points", or a plain name. If the input has that key, the answer is computed with
  // the knob as in `first`, and the ladder uses other values only to measure that answer's error.
  const char *knob_keys[FOVEA_MAX_KNOBS];
  bool prepares; // steps at position 0 make the initial state, so its snapshot waits until one of them is `prepared`
  int ranks;     // that will run it, for a `memory` that depends on them: the harness sets it before `configure`
} FoveaPlan;

typedef struct {
  MPI_Comm comm;
  const void *settings; // outlives every state
  FoveaRung rung;
  double accuracy;     // as in the plan
  double memory_limit; // bytes over all ranks, for a model whose memory grows as it runs
  bool loading; // `persist` will load this state, so its initial values are not needed, nor the files that give them
  const void *previous; // the state that the ladder climbs from, finished or dropped, until `create` returns; or NULL
} FoveaSetup;

typedef struct {
  double position; // exactly `until` when the step reached it
  bool finished;   // if the plan's end is 0, or the run ends before it
  bool unresolved; // this rung is plainly too coarse: a ladder may drop it and refine at once
  bool warns;      // `diagnose` has a new warning, which the user should see now
  bool prepared;   // only if the plan prepares: this step completed the initial state
} FoveaProgress;

// Later releases add entries at the end, for which zero means what it did before.
typedef struct {
  const char *name;     // the input's `app`
  const char *summary;  // one line
  const FoveaKey *keys; // these add to the harness's own, or replace them: `accuracy`, `output.snapshots`
  size_t settings_size;

  // Fills the zeroed settings and the plan, and checks keys against each other. It runs without MPI.
  void (*configure)(FoveaInput *input, void *settings, FoveaPlan *plan);
  // Optional. The bytes that a rung needs over all ranks. The first knob is named as the cause when that is too much.
  double (*memory)(const void *settings, const FoveaRung *rung);

  // Builds the initial state. Checks, restarts and exports call it too, so leave work arrays to the first step.
  PetscErrorCode (*create)(const FoveaSetup *setup, void **state);
  // Takes one accepted step, not past `until`. On failure the state is still that of the last good step.
  PetscErrorCode (*advance)(void *state, double until, FoveaProgress *progress);
  // Saves, or loads into a created state, all that a bit-exact restart needs, in a form that any rank count can load.
  PetscErrorCode (*persist)(void *state, FoveaStore *store);
  void (*destroy)(void *state);

  // Neither of these may change the steps that follow. Without `snapshot`, a snapshot is what `persist` saves.
  PetscErrorCode (*snapshot)(void *state, FoveaStore *store);
  PetscErrorCode (*diagnose)(void *state, FoveaReport *report);
  // `points` has `dimensions` entries; none asks for the model's own grid.
#ifdef __cplusplus // where `export` is a keyword
  PetscErrorCode (*export_)(void *state, int dimensions, const int64_t *points, FoveaExport *csv);
#else
  PetscErrorCode (*export)(void *state, int dimensions, const int64_t *points, FoveaExport *csv);
#endif

  // Turns whichever knobs limit the accuracy, and sets the contraction. `rung` arrives as the state's own; leave it
  // alone if nothing can be refined. `estimate` is the state's error, or infinity if that is not known yet.
  PetscErrorCode (*refine)(void *state, double estimate, FoveaRung *rung);
  // The distance between two finished states in the measure of `accuracy`, no less than their rounding error.
  PetscErrorCode (*compare)(void *state, void *other, double *gap);
  // Optional. Makes the answer of `fine` its own solution plus `weight` times that less the solution of `coarse`, and
  // gives the distance between the two answers. `compare` still compares the solutions.
  PetscErrorCode (*extrapolate)(void *fine, void *coarse, double weight, double *gap);

  // `create` sets its state early, and `destroy` can take one that is half made: the harness then frees it on failure.
  bool destroys_half_made;
} FoveaModel;

// Runs the command line of `fovea-NAME`, and returns the exit code.
int fovea_main(const FoveaModel *model, int argc, char **argv);
// The macro tells the library how large a model was when the app was compiled. The function takes it for that of 0.1.0.
int fovea_main_sized(size_t model_size, const FoveaModel *model, int argc, char **argv);
#define fovea_main(...) fovea_main_sized(sizeof(FoveaModel), __VA_ARGS__)
