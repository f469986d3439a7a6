#include "harness/input/describe.h"

#include "formula/expression.h"
#include "harness/input/columns.h"

#include <jansson.h>
#include <stdio.h>
#include <string.h>

static Phrase kind_of_value(const FoveaKey *key) {
  switch (key->type) {
  case FOVEA_KEY_REAL: return key->unit ? phrase("quantity in %s or the like", key->unit) : phrase("number");
  case FOVEA_KEY_INTEGER: return phrase("whole number");
  case FOVEA_KEY_FLAG: return phrase("true or false");
  case FOVEA_KEY_CHOICE: return phrase("one of %s", words_listed(key->choices).chars);
  case FOVEA_KEY_FORMULA: return phrase("expression in %s", expression_variables_listed(key->variables).chars);
  case FOVEA_KEY_TABLE:
  case FOVEA_KEY_CURVE: return phrase("path of a table of %s", columns_listed(key).chars);
  case FOVEA_KEY_FILE: return phrase("path of a file");
  case FOVEA_KEY_RUN: return phrase("path of a finished run's folder or result.h5");
  case FOVEA_KEY_TEXT:
  case FOVEA_KEY_ALIAS: break;
  }
  return phrase("text");
}

static Phrase value_form(const FoveaKey *key) {
  static const char *const lists[] = {"", "list; each item: ", "list of lists; each item: "};
  const Phrase range = key_range(key);
  Phrase form = phrase("%s%s%s%s", lists[key->list_depth < 2 ? key->list_depth : 2], kind_of_value(key).chars,
                       range.chars[0] ? ", " : "", range.chars);
  if (key->unit && key->type == FOVEA_KEY_FORMULA) form = phrase("%s, with a unit such as %s", form.chars, key->unit);
  if (key->unit && strstr(key->unit, "^k")) form = phrase("%s, k from %d", form.chars, key->first_power);
  return form;
}

static Phrase meaning(const FoveaKey *key) {
  return phrase("%s%s", key->help,
                key_is_steering(key) ? " May differ between launches."
                : key->resumable     ? " May change on resume."
                                     : "");
}

static void print_wrapped(const char *text) {
  enum { WIDTH = 76 };
  while (*text) {
    size_t length = strlen(text);
    if (length > WIDTH)
      for (length = WIDTH; length > 1 && text[length] != ' ';) length--;
    printf("    %.*s\n", (int)length, text);
    text += length + strspn(text + length, " ");
  }
}

void describe_as_text(const KeyTable *table, const char *summary) {
  printf("%s: %s\n", table->app, summary);
  for (int i = 0; i < table->count; i++) {
    const FoveaKey *key = table->keys[i];
    printf("\n%s%s", key->path, key->required ? "  (required)" : "");
    if (key->fallback) printf("  (default: %s)", key->fallback);
    printf("\n");
    print_wrapped(meaning(key).chars);
    print_wrapped(phrase("Value: %s.", value_form(key).chars).chars);
    const char *older = keys_older_spelling(table, key->path);
    if (older) print_wrapped(phrase("Its older spelling, %s, works too.", older).chars);
  }
}

static void print_cell(const char *text) {
  printf(" ");
  for (; *text; text++) printf(strchr("|*<", *text) ? "\\%c" : "%c", *text);
  printf(" |");
}

void describe_as_markdown(const KeyTable *table, const char *summary) {
  printf("# Keys of `%s`\n\n%s\n\nThis page is the output of `fovea help %s --markdown`.\n\n", table->app, summary,
         table->app);
  printf("| Key | Value | Default | Meaning |\n|---|---|---|---|\n");
  for (int i = 0; i < table->count; i++) {
    const FoveaKey *key = table->keys[i];
    printf("| `%s` |", key->path);
    print_cell(value_form(key).chars);
    print_cell(key->required ? "required" : key->fallback ? key->fallback : "");
    print_cell(meaning(key).chars);
    printf("\n");
  }
  if (table->alias_count) printf("\nOlder spellings keep working. `fovea help %s` names them.\n", table->app);
}

// Any number may be written as an expression, and a lone value stands for a list of one.
static json_t *value_schema(const FoveaKey *key, int list_depth) {
  if (list_depth > 0)
    return json_pack("{s[o{ssso}]}", "anyOf", value_schema(key, 0), "type", "array", "items",
                     value_schema(key, list_depth - 1));
  if (key->type == FOVEA_KEY_FLAG) return json_pack("{ss}", "type", "boolean");
  if (key->type == FOVEA_KEY_CHOICE) {
    json_t *choices = json_array();
    for (int i = 0; i < words_count(key->choices); i++)
      json_array_append_new(choices, json_string(words_at(key->choices, i).chars));
    return json_pack("{so}", "enum", choices);
  }
  if (key->unit || key->type == FOVEA_KEY_TEXT || key_is_table(key) || key_is_file(key))
    return json_pack("{ss}", "type", "string");
  return json_pack("{s[ss]}", "type", key->type == FOVEA_KEY_INTEGER ? "integer" : "number", "string");
}

static bool is_required(const KeyTable *table, const char *path) {
  for (int i = 0; i < table->count; i++) {
    const FoveaKey *key = table->keys[i];
    if (key->required && !keys_older_spelling(table, key->path) && !strchr(key->path, '*') &&
        starts_with(key->path, path) && strchr(".", key->path[strlen(path)]))
      return true;
  }
  return false;
}

static json_t *entry_schema(const KeyTable *table, const char *path);

static json_t *section_schema(const KeyTable *table, const char *path, const char *names) {
  json_t *schema = json_pack("{sssbs{}}", "type", "object", "additionalProperties", false, "properties");
  json_auto_t *required = json_array();
  for (int i = 0; i < words_count(names); i++) {
    const Phrase name = words_at(names, i), child = phrase("%s%s%s", path, *path ? "." : "", name.chars);
    if (strcmp(name.chars, "*") == 0)
      json_object_set_new(schema, "additionalProperties", entry_schema(table, child.chars));
    else
      json_object_set_new(json_object_get(schema, "properties"), name.chars, entry_schema(table, child.chars));
    if (is_required(table, child.chars)) json_array_append_new(required, json_string(name.chars));
  }
  if (json_array_size(required)) json_object_set(schema, "required", required);
  return schema;
}

static json_t *entry_schema(const KeyTable *table, const char *path) {
  const FoveaKey *key = keys_find(table, path);
  const Phrase names = keys_in_section(table, path);
  if (!key) return section_schema(table, path, names.chars);
  json_t *schema =
      strcmp(path, "app") == 0 ? json_pack("{ss}", "const", table->app) : value_schema(key, key->list_depth);
  if (names.chars[0]) schema = json_pack("{s[oo]}", "anyOf", schema, section_schema(table, path, names.chars));
  Phrase description = phrase("%s Value: %s.", meaning(key).chars, value_form(key).chars);
  if (key->fallback) description = phrase("%s Default: %s.", description.chars, key->fallback);
  if (keys_older_spelling(table, key->path) && strcmp(key->path, path) != 0) {
    description = phrase("An older spelling of %s.", key->path);
    json_object_set_new(schema, "deprecated", json_true());
  }
  json_object_set_new(schema, "description", json_string(description.chars));
  return schema;
}

void describe_as_schema(const KeyTable *table, const char *summary) {
  json_auto_t *schema = json_pack("{ssss+ss}", "$schema", "http://json-schema.org/draft-07/schema#", "title",
                                  "Fovea input for ", table->app, "description", summary);
  json_object_update_new(schema, entry_schema(table, ""));
  json_dumpf(schema, stdout, JSON_INDENT(2));
  printf("\n");
}
