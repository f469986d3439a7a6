#include "harness/input/keys.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const FoveaKey leading_keys[] = {
    {"app", FOVEA_KEY_TEXT, "The app that runs this input.", .required = true},
    {"parameters.*", FOVEA_KEY_REAL, "A named number, for use in any expression and in later parameters."},
    {NULL},
};

static const FoveaKey trailing_keys[] = {
    {"accuracy", FOVEA_KEY_REAL,
     "The error that you can accept. Settings that you leave out are refined until it is met.", .sign = FOVEA_POSITIVE,
     .resumable = true},
    {"book", FOVEA_KEY_TEXT,
     "A CSV file whose header names keys. Each row is a run of this input with those keys overridden, and gives a row "
     "of results.csv."},
    {"output.snapshots", FOVEA_KEY_INTEGER,
     "Equally spaced snapshots after the initial one; 0 keeps only the final state.", .fallback = "10", .least = 0,
     .most = 100000, .resumable = true},
    {"checkpoint.every", FOVEA_KEY_REAL, "Wall-clock time between checkpoints.", .unit = "s", .fallback = "15 min",
     .sign = FOVEA_NOT_NEGATIVE},
    {"limits.memory", FOVEA_KEY_REAL, "Memory that the run may use over all ranks. By default, what is free.",
     .unit = "GB", .sign = FOVEA_POSITIVE},
    {"limits.rungs", FOVEA_KEY_INTEGER, "Resolutions that the accuracy ladder may try.", .fallback = "12", .least = 1,
     .most = 1000},
    {"limits.steps", FOVEA_KEY_INTEGER, "The accuracy ladder starts no finer rung once it has taken this many steps.",
     .sign = FOVEA_POSITIVE},
    {NULL},
};

static bool has_key(const FoveaKey *keys, const char *path) {
  while (keys->path && strcmp(keys->path, path) != 0) keys++;
  return keys->path != NULL;
}

static void add_keys(KeyTable *table, const FoveaKey *keys, const FoveaKey *replacements) {
  for (; keys->path; keys++) {
    if (replacements && has_key(replacements, keys->path)) continue;
    const bool is_alias = keys->type == FOVEA_KEY_ALIAS;
    const FoveaKey ***list = is_alias ? &table->aliases : &table->keys;
    int *count = is_alias ? &table->alias_count : &table->count;
    *list = allocated(realloc(*list, (*count + 1) * sizeof(FoveaKey *)));
    (*list)[(*count)++] = keys;
  }
}

KeyTable keys_create(const char *app, const FoveaKey *model_keys) {
  KeyTable table = {.app = app};
  add_keys(&table, leading_keys, model_keys);
  add_keys(&table, model_keys, NULL);
  add_keys(&table, trailing_keys, model_keys);
  return table;
}

void keys_free(KeyTable *table) {
  free(table->keys);
  free(table->aliases);
}

const char *keys_older_spelling(const KeyTable *table, const char *path) {
  for (int i = 0; i < table->alias_count; i++)
    if (strcmp(alias_target(table->aliases[i]), path) == 0) return table->aliases[i]->path;
  return NULL;
}

// What is left of a pattern after the parts that match `path`, or NULL if they do not match.
static const char *match(const char *pattern, const char *path) {
  while (*path) {
    const size_t wanted = strcspn(pattern, "."), given = strcspn(path, ".");
    const bool any = wanted == 1 && *pattern == '*';
    if (!any && (wanted != given || strncmp(pattern, path, given) != 0)) return NULL;
    pattern += wanted + (pattern[wanted] == '.');
    path += given + (path[given] == '.');
  }
  return pattern;
}

const FoveaKey *keys_find(const KeyTable *table, const char *path) {
  const FoveaKey *found = NULL;
  for (int i = 0; i < table->alias_count; i++)
    if (strcmp(table->aliases[i]->path, path) == 0) return keys_find(table, alias_target(table->aliases[i]));
  for (int i = 0; i < table->count; i++) {
    const char *rest = match(table->keys[i]->path, path);
    if (rest && !*rest && (!found || strchr(found->path, '*'))) found = table->keys[i];
  }
  return found;
}

static void add_names(Phrase *names, const FoveaKey *const *keys, int count, const char *path) {
  for (int i = 0; i < count; i++) {
    const char *rest = match(keys[i]->path, path);
    if (!rest || !*rest) continue;
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(rest, "."), rest);
    if (words_find(names->chars, name) < 0) phrase_add(names, " ", "%s", name);
  }
}

Phrase keys_to_suggest(const KeyTable *table, const char *path) {
  Phrase names = {""};
  add_names(&names, table->keys, table->count, path);
  return names;
}

Phrase keys_in_section(const KeyTable *table, const char *path) {
  Phrase names = keys_to_suggest(table, path);
  add_names(&names, table->aliases, table->alias_count, path);
  return names;
}

bool key_is_steering(const FoveaKey *key) {
  return starts_with(key->path, "checkpoint.") || starts_with(key->path, "limits.");
}

bool key_is_table(const FoveaKey *key) { return key->type == FOVEA_KEY_TABLE || key->type == FOVEA_KEY_CURVE; }
bool key_is_file(const FoveaKey *key) { return key->type == FOVEA_KEY_FILE || key->type == FOVEA_KEY_RUN; }

Phrase key_unit(const FoveaKey *key, int index) {
  const char *power = strstr(key->unit, "^k");
  if (!power) return phrase("%s", key->unit);
  return phrase("%.*s^%d%s", (int)(power - key->unit), key->unit, key->first_power + index, power + 2);
}

Phrase key_range(const FoveaKey *key) {
  const char *space = key->unit ? " " : "", *unit = key->unit ? key->unit : "";
  if (key->most > key->least && key->sign == FOVEA_POSITIVE && key->least <= 0)
    return phrase("positive and at most %.15g%s%s", key->most, space, unit);
  if (key->most > key->least) return phrase("from %.15g to %.15g%s%s", key->least, key->most, space, unit);
  return phrase("%s", key->sign == FOVEA_POSITIVE ? "positive" : key->sign == FOVEA_NOT_NEGATIVE ? "zero or more" : "");
}
