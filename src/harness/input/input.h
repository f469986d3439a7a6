// A model's table of keys, and the checked input that it reads its settings from.
#pragma once

#include "base/attributes.h"
#include "formula/formula.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum {
  FOVEA_KEY_REAL,    // a constant expression, with a unit if the key has one
  FOVEA_KEY_INTEGER, // a constant expression with a whole value
  FOVEA_KEY_FLAG,    // true or false
  FOVEA_KEY_CHOICE,  // one of `choices`
  FOVEA_KEY_TEXT,
  FOVEA_KEY_FORMULA, // an expression in `variables`
  FOVEA_KEY_TABLE,   // the path of a table of numbers that has `columns`
  FOVEA_KEY_CURVE,   // a table whose first column may run either way, and arrives increasing
  FOVEA_KEY_FILE,    // the path of any file, such as a mesh
  FOVEA_KEY_RUN,     // the folder or result.h5 of a finished run, for fovea_store_read_run
  FOVEA_KEY_ALIAS,   // an older spelling of the key that `help` names; a model reads and blames only that key
} FoveaKeyType;

typedef enum { FOVEA_ANY_SIGN, FOVEA_POSITIVE, FOVEA_NOT_NEGATIVE } FoveaSign;

// One row of the table that drives parsing, `fovea help`, the reference page and the JSON Schema.
// A key may be both a value and a section: list "domain.boundary" and "domain.boundary.left".
//
// A table's column may have several names: "wavelength|lambda area". Its `unit` has an entry for each column, with the
// choices that the header's unit is converted to: "m|Hz;m^2". An empty choice is no unit, and "*" is any linear unit
// or none, left as it is. A level, such as "dBm", matches only itself. The last columns may end in "?", and may
// then be absent.
typedef struct {
  const char *path; // "pulse.fwhm"; a part "*" stands for any name. NULL ends the table.
  FoveaKeyType type;
  const char *help;     // one or two sentences
  const char *unit;     // that the value is converted to; in a list, "^k" counts up from `first_power`
  const char *fallback; // the default, as a user would write it
  bool required;
  bool resumable; // `fovea resume` may change it
  FoveaSign sign;
  double least, most; // inclusive bounds, if most > least
  int list_depth;     // 1 for a list, 2 for a list of lists; a lone value counts as a list of one
  int first_power;
  const char *choices;   // separated by spaces, as are the next two
  const char *variables; // in the order that evaluation takes them; "@SECTION" stands for the names under it
  const char *columns;
} FoveaKey;

typedef struct FoveaInput FoveaInput;

enum { FOVEA_MAX_COLUMNS = 256 };

typedef struct {
  int64_t rows;
  int columns;
  double *values;                     // row by row, with the key's columns in the key's order
  int unit_choice[FOVEA_MAX_COLUMNS]; // which of the key's units each column is in; -1 if it is absent, and so all 0
} FoveaTable;

// Paths are printf formats, and a list's items are numbered from 0: ("fiber.betas.%d", k).
// So that all errors of a file come at once, these also work on an input with errors: a value that is absent or bad
// reads as NaN, 0, false, -1 or NULL. What they return lives as long as the settings do.
bool fovea_input_has(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);
bool fovea_input_is_section(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);
int fovea_input_count(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2); // of a list or a section
const char *fovea_input_name(const FoveaInput *input, const char *section, int index);
double fovea_input_real(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);
int64_t fovea_input_integer(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);
bool fovea_input_flag(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);
int fovea_input_choice(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2); // its place in `choices`
const char *fovea_input_text(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);
const FoveaFormula *fovea_input_formula(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);
const FoveaTable *fovea_input_table(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);

// The path to read for a file or a run. Keep the pointer: it leads to the run folder's copy once there is one. That
// may be missing in `configure`, and in a `create` that is loading.
const char *fovea_input_file(const FoveaInput *input, const char *path, ...) FOVEA_PRINTF(2);

// Records an error, with the key's file and line. Say the remedy. A key gets one error at most.
void fovea_input_error(FoveaInput *input, const char *path, const char *message, ...) FOVEA_PRINTF(3);
