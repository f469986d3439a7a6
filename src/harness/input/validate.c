// Checks an input's tree against the table of keys: names first, then defaults, parameters and values.
#include "harness/input/aliases.h"
#include "harness/input/value.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

// A key of that name in another section, or NULL.
static const FoveaKey *key_named(const KeyTable *table, const char *name) {
  for (int i = 0; i < table->count + table->alias_count; i++) {
    const char *path = (i < table->count ? table->keys[i] : table->aliases[i - table->count])->path,
               *dot = strrchr(path, '.');
    if (strcmp(dot ? dot + 1 : path, name) == 0 && !strchr(path, '*')) return keys_find(table, path);
  }
  return NULL;
}

// Reports an unknown name. If it is plainly a misspelling, renames it and returns true, so that the key which was meant
// is checked, and is not reported again as missing.
static bool report_unknown(FoveaInput *input, const Node *section, Node *node, const char *path, const char *names) {
  Nearest nearest = {.word = node->name};
  nearest_offer_words(&nearest, names);
  const FoveaKey *elsewhere = key_named(&input->keys, node->name);
  if (strchr(node->name, '.')) {
    input_node_error(input, node, path,
                     "a name in a file has no dots; put each part on its own line, indented under the one before");
  } else if (elsewhere) {
    input_node_error(input, node, path, "unknown key; did you mean '%s'? Check the indentation", elsewhere->path);
    Node *stand_in = node_create(NODE_NULL, NULL, "");
    stand_in->bad = true;
    if (node_find(input->root, elsewhere->path))
      node_free(stand_in);
    else
      node_put(input->root, elsewhere->path, stand_in);
  } else if (nearest.close) {
    input_node_error(input, node, path, "unknown key; did you mean '%s'?", nearest.best.chars);
    if (node_index(section, nearest.best.chars) >= 0) return false;
    replace_string(&node->name, nearest.best.chars);
    node->bad = false;
    return true;
  } else {
    input_node_error(input, node, path, "unknown key; the nearest is '%s', and here you may use %s", nearest.best.chars,
                     words_listed(names).chars);
  }
  return false;
}

// Whether the child has one of the section's `names`, once.
static bool check_name(FoveaInput *input, Node *section, const char *section_path, const char *names, int index) {
  Node *node = section->children[index];
  const Phrase path = path_of_child(section_path, section, index);
  const int first = node_index(section, node->name);
  if (first < index) {
    input_node_error(input, node, path.chars, "is repeated from line %d; keep one", section->children[first]->line);
    return false;
  }
  if (words_find(names, node->name) >= 0 && strcmp(node->name, "*") != 0) return true;
  if (words_find(names, "*") < 0)
    return report_unknown(input, section, node, path.chars, keys_to_suggest(&input->keys, section_path).chars);
  if (!node->name[0] || strpbrk(node->name, "./*"))
    input_node_error(input, node, path.chars, "a name may not be empty, or hold '.', '/' or '*'; rename it");
  return !node->bad;
}

static void check_structure(FoveaInput *input, Node *section, const char *section_path);

// Finds the node's key, or goes into its section. Returns false if it says nothing, and can be dropped.
static bool check_entry(FoveaInput *input, Node *node, const char *path) {
  const FoveaKey *key = keys_find(&input->keys, path);
  if (node->kind == NODE_NULL) {
    if (node->text[0] || !key) return false;
    input_node_error(input, node, path, "has no value; give one, or remove the key");
  } else if (node->kind == NODE_SECTION && keys_in_section(&input->keys, path).chars[0]) {
    check_structure(input, node, path);
    return node->count > 0;
  } else if (node->kind == NODE_SECTION) {
    input_node_error(input, node, path,
                     "takes a value, not keys of its own; check the indentation, and quote text that holds ': '");
  } else if (!key) {
    const Phrase names = keys_to_suggest(&input->keys, path);
    input_node_error(input, node, path, "is a section; under it, write 'name: value' lines%s%s",
                     strchr(names.chars, '*') ? "" : " for ",
                     strchr(names.chars, '*') ? "" : words_listed(names.chars).chars);
  }
  node->key = key;
  return true;
}

static void check_structure(FoveaInput *input, Node *section, const char *section_path) {
  const Phrase names = keys_in_section(&input->keys, section_path);
  if (words_find(names.chars, "*") >= 0) node_sort_names(section); // the user's own names may be thousands
  for (int i = 0; i < section->count; i++) {
    Node *node = section->children[i];
    if (node->bad || !check_name(input, section, section_path, names.chars, i)) continue;
    if (!check_entry(input, node, path_of_child(section_path, section, i).chars)) node_remove(section, i--);
  }
}

static void settle_spellings(FoveaInput *input) {
  for (int i = 0; i < input->keys.alias_count; i++) {
    const FoveaKey *alias = input->keys.aliases[i];
    if (!aliases_settle(alias, input->root))
      input_node_error(input, node_find(input->root, alias->path), alias->path,
                       "is an older spelling of %s, which is given too; keep only that", alias_target(alias));
  }
}

static void fill_defaults(FoveaInput *input) {
  for (int i = 0; i < input->keys.count; i++) {
    const FoveaKey *key = input->keys.keys[i];
    if ((!key->required && !key->fallback) || strchr(key->path, '*')) continue;
    Phrase written = phrase("%s", key->path);
    if (aliases_find(&input->keys, input->root, &written)) continue;
    const char *rest;
    const Node *nearest = node_follow(input->root, key->path, &rest);
    if (nearest->kind != NODE_SECTION || nearest->bad) continue;
    if (key->required) fovea_input_error(input, key->path, "is missing; add it. %s", key->help);
    if (!key->fallback) continue;
    Node *value = node_create(NODE_VALUE, NULL, key->fallback);
    value->key = key;
    node_put(input->root, key->path, value);
  }
}

static void check_value(FoveaInput *input, const Scope *parameters, Node *node, const char *path, int depth,
                        int index) {
  Phrase problem = {""};
  if (node->kind == NODE_VALUE) {
    if (!value_interpret(input, parameters, index, node, &problem))
      input_node_error(input, node, path, "%s", problem.chars);
  } else if (node->kind != NODE_LIST) {
    input_node_error(input, node, path, "must be a value; an item of this list is empty, or holds ': '");
  } else if (depth == node->key->list_depth) {
    input_node_error(input, node, path, "takes one value, not a list; remove the [ ] or the dashes");
  } else {
    for (int i = 0; i < node->count; i++) {
      node->children[i]->key = node->key;
      check_value(input, parameters, node->children[i], path_of_child(path, node, i).chars, depth + 1, i);
    }
  }
}

static void check_values(FoveaInput *input, const Scope *parameters, Node *section, const char *section_path) {
  for (int i = 0; i < section->count; i++) {
    Node *node = section->children[i];
    const Phrase path = path_of_child(section_path, section, i);
    if (node->bad || strcmp(path.chars, "parameters") == 0) continue;
    if (node->kind == NODE_SECTION)
      check_values(input, parameters, node, path.chars);
    else
      check_value(input, parameters, node, path.chars, 0, 0);
  }
}

void input_validate(FoveaInput *input, const char *app, const FoveaKey *model_keys) {
  input->keys = keys_create(app, model_keys);
  if (!input->readable) return;
  settle_spellings(input);
  check_structure(input, input->root, "");
  fill_defaults(input);

  const Node *section = node_find(input->root, "parameters");
  const int count = section && section->kind == NODE_SECTION ? section->count : 0;
  const char **names = allocated(calloc(count + 1, sizeof(char *)));
  double *values = allocated(calloc(count + 1, sizeof(double)));
  Scope parameters = {.constant_names = names, .constant_values = values};
  for (int i = 0; i < count; i++) {
    Node *node = section->children[i];
    const Phrase path = path_of_child("parameters", section, i);
    if (!expression_is_name(node->name))
      input_node_error(
          input, node, path.chars,
          "name a parameter with letters, digits and '_', starting with a letter, and not pi, and, or, not");
    if (!node->bad) check_value(input, &parameters, node, path.chars, 0, 0);
    names[i] = node->name;
    values[i] = node->bad ? NAN : node->number;
    parameters.constant_count++;
  }
  check_values(input, &parameters, input->root, "");
  free(names);
  free(values);

  const char *named = fovea_input_text(input, "app");
  if (named && strcmp(named, app) != 0)
    fovea_input_error(input, "app", "is '%.80s', but this is fovea-%s; start it with 'fovea'", named, app);
}
