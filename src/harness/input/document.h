// An input as the harness handles it: read, edited by overrides, checked, compared and written.
#pragma once

#include "harness/files.h"
#include "harness/input/keys.h"
#include "harness/input/node.h"

#include <jansson.h>

typedef struct {
  int line; // for sorting
  char *key, *message;
} InputError;

struct FoveaInput {
  Path file;      // as messages name it; tables are relative to its folder
  Node *root;     // a section; empty if the text could not be read
  bool readable;  // whether it could
  json_t *tables; // name: text, for an input whose tables are not files
  json_t *files;  // the name of a copy in a run folder: the path to read it from
  KeyTable keys;
  char **origins; // that nodes point to
  int origin_count;
  int edits; // overrides so far, with those of the input that this is a copy of
  InputError *errors;
  int error_count;
};

// None returns NULL: an input that cannot be read has an error.
FoveaInput *input_from_file(const char *path);
FoveaInput *input_as_if_from_file(const char *path, const char *text);
// For a text that the harness wrote.
FoveaInput *input_from_text(const char *name, const char *text, json_t *tables);
void input_free(FoveaInput *input);

// Applies "key.path=value". The value is YAML, and null removes the key. `given_at` is NULL for the command line.
void input_override(FoveaInput *input, const char *assignment, const char *given_at);
// Applies the command line's overrides, and passes the input on.
FoveaInput *input_overridden(FoveaInput *input, const char *const *assignments, int count);
// Of an input that has no errors and is not yet validated. The original must outlive the copy.
FoveaInput *input_copy(const FoveaInput *input);
// Checks every key against the table, fills in the defaults, and gives each value its meaning.
void input_validate(FoveaInput *input, const char *app, const FoveaKey *model_keys);

// Records an error at a node, which then counts as bad. An empty message only marks it.
void input_node_error(FoveaInput *input, Node *node, const char *path, const char *message, ...) FOVEA_PRINTF(4);
// Appends all errors, a line each, in the order of the file.
void input_list_errors(FoveaInput *input, Text *text);

// For an `app` that is none of `apps`, which are names separated by spaces: what to say, and the error if it is absent.
Phrase app_is_unknown(const char *app, const char *apps);
void app_is_missing(FoveaInput *input, const char *apps);

// The valid input as YAML. If `tables` is given, each table goes into it as name: text, and the YAML names those.
char *input_resolved(const FoveaInput *input, json_t *tables);

// How two valid inputs differ in meaning. Steering keys do not count.
typedef struct {
  bool any;
  bool unsafe; // in a key that `fovea resume` may not change
  Text lines;
} InputDifference;

InputDifference input_difference(const FoveaInput *before, const FoveaInput *after);
