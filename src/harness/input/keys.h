// The keys of one app: the model's, and those that every app has.
#pragma once

#include "base/text.h"
#include "harness/input/input.h"

typedef struct {
  const char *app;
  const FoveaKey **keys;
  int count;
  const FoveaKey **aliases;
  int alias_count;
} KeyTable;

KeyTable keys_create(const char *app, const FoveaKey *model_keys);
void keys_free(KeyTable *table);

static inline const char *alias_target(const FoveaKey *alias) { return alias->help; }
const char *keys_older_spelling(const KeyTable *table, const char *path); // or NULL

// In either spelling; or NULL.
const FoveaKey *keys_find(const KeyTable *table, const char *path);
// The names that may stand in a section ("" is the top), separated by spaces. None if the path is no section.
Phrase keys_in_section(const KeyTable *table, const char *path);
Phrase keys_to_suggest(const KeyTable *table, const char *path); // those of them that are no older spellings

// Whether a key only steers the run, so that it may differ between launches.
bool key_is_steering(const FoveaKey *key);
bool key_is_table(const FoveaKey *key);
bool key_is_file(const FoveaKey *key); // that the model reads itself
// The unit of the item of a list at `index`.
Phrase key_unit(const FoveaKey *key, int index);
// The values allowed, as words that follow "must be"; empty if all are.
Phrase key_range(const FoveaKey *key);
