#include "harness/input/document.h"

#include "harness/input/aliases.h"
#include "harness/input/encoding.h"
#include "harness/input/table.h"
#include "harness/input/yaml_io.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_INPUT_BYTES = 16 << 20, MAX_ERRORS = 100 };

static void add_error(FoveaInput *input, int line, const char *origin, const char *key, const char *message) {
  for (int i = 0; *key && i < input->error_count; i++)
    if (strcmp(input->errors[i].key, key) == 0 && input->errors[i].line == (origin ? INT_MAX : line)) return;
  if (input->error_count == MAX_ERRORS) return;
  Text text = {0};
  text_add(&text, "%s", origin ? origin : input->file.chars);
  if (!origin && line > 0) text_add(&text, ":%d", line);
  text_add(&text, ": %s%s%s", key, *key ? ": " : "", message);

  const InputError error = {origin ? INT_MAX : line, allocated(strdup(key)), text.chars};
  input->errors = allocated(realloc(input->errors, (input->error_count + 1) * sizeof(InputError)));
  int place = input->error_count++;
  for (; place > 0 && input->errors[place - 1].line > error.line; place--)
    input->errors[place] = input->errors[place - 1];
  input->errors[place] = error;
}

void input_node_error(FoveaInput *input, Node *node, const char *path, const char *message, ...) {
  FORMATTED(text, message);
  if (text.chars[0]) add_error(input, node->line, node->origin, path, text.chars);
  node->bad = true;
}

static bool holds_error(const Node *node) {
  for (int i = 0; node->kind == NODE_LIST && i < node->count; i++)
    if (holds_error(node->children[i])) return true;
  return node->bad;
}

void fovea_input_error(FoveaInput *input, const char *path, const char *message, ...) {
  Phrase written = phrase("%s", path);
  aliases_find(&input->keys, input->root, &written);
  const char *rest;
  const Node *nearest = node_follow(input->root, written.chars, &rest);
  if (holds_error(nearest)) return; // this would only follow from that error
  FORMATTED(text, message);
  add_error(input, nearest->line ? nearest->line : input->root->line, nearest->origin, written.chars, text.chars);
}

void input_list_errors(FoveaInput *input, Text *text) {
  for (int i = 0; i < input->error_count; i++) text_add(text, "%s%s", i ? "\n" : "", input->errors[i].message);
}

static FoveaInput *input_create(const char *name) {
  FoveaInput *input = allocated(calloc(1, sizeof(FoveaInput)));
  input->file = path_join("", name);
  input->files = json_object();
  input->root = node_create(NODE_SECTION, NULL, NULL);
  return input;
}

static void parse(FoveaInput *input, const char *text, size_t length) {
  int line = 0;
  Phrase problem;
  Node *root = yaml_read(text, length, NULL, &line, &problem);
  input->readable = root && root->kind == NODE_SECTION;
  if (!root)
    add_error(input, line, NULL, "", problem.chars);
  else if (!input->readable)
    add_error(input, root->line, NULL, "",
              "an input is a set of 'key: value' lines, with 'app' among them; 'fovea example' lists some");
  node_free(input->readable ? input->root : root);
  if (input->readable) input->root = root;
}

static FoveaInput *input_from_decoded(const char *name, bool decoded, Text *content, const Phrase *problem) {
  FoveaInput *input = input_create(name);
  if (decoded) {
    yaml_mend_spacing(content);
    parse(input, content->chars, content->length);
  } else {
    add_error(input, 0, NULL, "", problem->chars);
  }
  return input;
}

FoveaInput *input_from_file(const char *path) {
  SCOPED(Text) content = {0};
  Phrase problem;
  return input_from_decoded(path, text_from_file(path, MAX_INPUT_BYTES, &content, &problem), &content, &problem);
}

FoveaInput *input_as_if_from_file(const char *path, const char *text) {
  SCOPED(Text) content = {0};
  Phrase problem;
  text_add(&content, "%s", text);
  return input_from_decoded(path, text_decode(&content, &problem), &content, &problem);
}

FoveaInput *input_from_text(const char *name, const char *text, json_t *tables) {
  FoveaInput *input = input_create(name);
  input->tables = json_incref(tables);
  parse(input, text, strlen(text));
  return input;
}

void input_free(FoveaInput *input) {
  if (!input) return;
  for (int i = 0; i < input->error_count; i++) {
    free(input->errors[i].key);
    free(input->errors[i].message);
  }
  for (int i = 0; i < input->origin_count; i++) free(input->origins[i]);
  free(input->errors);
  free(input->origins);
  node_free(input->root);
  json_decref(input->tables);
  json_decref(input->files);
  keys_free(&input->keys);
  free(input);
}

static Node *numbered(Node *node, int edit) {
  node->edit = edit;
  for (int i = 0; i < node->count; i++) numbered(node->children[i], edit);
  return node;
}

void input_override(FoveaInput *input, const char *assignment, const char *given_at) {
  input->origins = allocated(realloc(input->origins, (input->origin_count + 1) * sizeof(char *)));
  const char *origin = input->origins[input->origin_count++] =
      allocated(strdup(given_at ? given_at : phrase("command line, '%.200s'", assignment).chars));
  const size_t length = strcspn(assignment, "=");
  const Phrase path = phrase("%.*s", (int)length, assignment);
  if (!assignment[length] || length == 0 || path.chars[0] == '.' || assignment[length - 1] == '.' ||
      strstr(path.chars, "..")) {
    add_error(input, 0, origin, "", "write an override as key.path=value");
    return;
  }
  int line;
  Phrase problem;
  const char *text = assignment + length + 1;
  Node *value = yaml_read(text, strlen(text), origin, &line, &problem);
  if (!value)
    add_error(input, 0, origin, path.chars, problem.chars);
  else if (!node_put(input->root, path.chars, numbered(value, ++input->edits)))
    add_error(input, 0, origin, path.chars, "the input has no such item or section; set the whole value above it");
}

FoveaInput *input_overridden(FoveaInput *input, const char *const *assignments, int count) {
  for (int i = 0; i < count; i++) input_override(input, assignments[i], NULL);
  return input;
}

FoveaInput *input_copy(const FoveaInput *input) {
  FoveaInput *copy = input_create(input->file.chars);
  node_free(copy->root);
  copy->root = node_copy(input->root);
  copy->edits = input->edits;
  copy->readable = input->readable;
  copy->tables = json_incref(input->tables);
  json_object_update(copy->files, input->files);
  return copy;
}

// Points each table of the copy at its own text in `tables`, and each file at its name in a run folder.
static void detach_tables(const Node *node, Node *copy, const char *path, json_t *tables) {
  for (int i = 0; i < node->count; i++)
    detach_tables(node->children[i], copy->children[i], path_of_child(path, node, i).chars, tables);
  if (node->file) replace_string(&copy->text, node->file->copy.chars);
  if (!node->table) return;
  const Phrase name = phrase("tables/%s.csv", path);
  SCOPED(Text) csv = {table_format(node->table, node->key)};
  json_object_set_new(tables, name.chars, json_string(csv.chars));
  replace_string(&copy->text, name.chars);
}

char *input_resolved(const FoveaInput *input, json_t *tables) {
  Node *copy = node_copy(input->root);
  if (tables) detach_tables(input->root, copy, "", tables);
  if (tables) aliases_respell_defaults(&input->keys, copy);
  Text text = {0};
  yaml_write(copy, &text);
  node_free(copy);
  return text.chars;
}

Phrase app_is_unknown(const char *app, const char *apps) {
  Nearest nearest = {.word = app};
  nearest_offer_words(&nearest, apps);
  return nearest.close ? phrase("there is no app '%.80s'; did you mean '%s'?", app, nearest.best.chars)
                       : phrase("there is no app '%.80s'; use one of %s", app, words_listed(apps).chars);
}

void app_is_missing(FoveaInput *input, const char *apps) {
  Nearest nearest = {.word = "app"};
  for (int i = 0; i < input->root->count; i++) nearest_offer(&nearest, input->root->children[i]->name);
  if (nearest.close && strcmp(nearest.best.chars, "app") != 0)
    fovea_input_error(input, nearest.best.chars, "unknown key; did you mean 'app'?");
  else
    fovea_input_error(input, "app", "is missing; add a line 'app: NAME', with one of %s", words_listed(apps).chars);
}
