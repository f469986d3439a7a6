// Compares inputs by what they mean, so "15 cm" equals "0.15 m", and a parameter counts only where it is used.
#include "formula/expression.h"
#include "harness/input/aliases.h"
#include "harness/input/document.h"

#include <math.h>
#include <string.h>

static bool same_number(const FoveaKey *key, double a, double b) {
  return a == b || fabs(a - b) <= (key->unit ? 1e-15 * fabs(a) : 0) || (isnan(a) && isnan(b)); // a conversion rounds
}

static bool is_constant(const FoveaFormula *formula) {
  return formula->count == 1 && formula->terms->operation == OP_CONSTANT;
}

static bool same_table(const FoveaTable *a, const FoveaTable *b) {
  return a->rows == b->rows && memcmp(a->unit_choice, b->unit_choice, sizeof a->unit_choice) == 0 &&
         memcmp(a->values, b->values, a->rows * a->columns * sizeof(double)) == 0;
}

static bool same_value(const Node *a, const Node *b) {
  switch (a->key->type) {
  case FOVEA_KEY_TEXT: return strcmp(a->text, b->text) == 0;
  case FOVEA_KEY_FORMULA:
    if (!is_constant(a->formula) || !is_constant(b->formula)) return formula_equal(a->formula, b->formula);
    return same_number(a->key, a->formula->terms->constant, b->formula->terms->constant);
  case FOVEA_KEY_TABLE:
  case FOVEA_KEY_CURVE: return same_table(a->table, b->table);
  case FOVEA_KEY_FILE:
  case FOVEA_KEY_RUN: return strcmp(a->file->copy.chars, b->file->copy.chars) == 0;
  default: return same_number(a->key, a->number, b->number);
  }
}

static const Node *item(const Node *node, int index) { return node->kind == NODE_LIST ? node->children[index] : node; }

static bool same_meaning(const Node *a, const Node *b) {
  if (!a || !b || node_length(a) != node_length(b)) return false;
  if (a->kind == NODE_VALUE && b->kind == NODE_VALUE) return same_value(a, b);
  for (int i = 0; i < node_length(a); i++)
    if (!same_meaning(item(a, i), item(b, i))) return false;
  return true;
}

static void show(Text *text, const Node *node) {
  if (!node) {
    text_add(text, "not set");
  } else if (node->kind == NODE_VALUE) {
    text_add(text, "%s", node->text);
  } else {
    text_add(text, "[");
    for (int i = 0; i < node->count; i++) {
      if (i) text_add(text, ", ");
      show(text, node->children[i]);
    }
    text_add(text, "]");
  }
}

static void compare_values(const Node *before, const Node *after, const char *path, InputDifference *difference) {
  const FoveaKey *key = before ? before->key : after ? after->key : NULL;
  if (!key || key_is_steering(key) || same_meaning(before, after)) return;
  difference->any = true;
  difference->unsafe = difference->unsafe || !key->resumable;
  SCOPED(Text) was = {0};
  SCOPED(Text) now = {0};
  show(&was, before);
  show(&now, after);
  if (key_is_file(key) && before && after)
    text_add(&difference->lines, "\n  %s: what %s holds differs", path, now.chars);
  else if (key_is_table(key) && before && after)
    text_add(&difference->lines, "\n  %s: the table's numbers differ", path);
  else if (strcmp(was.chars, now.chars) == 0)
    text_add(&difference->lines, "\n  %s: a parameter in %s differs", path, now.chars);
  else
    text_add(&difference->lines, "\n  %s: was %s, now %s", path, was.chars, now.chars);
}

static const Node *child_named(const Node *node, const char *name) {
  const int index = node ? node_index(node, name) : -1;
  return index < 0 ? NULL : node->children[index];
}

// Names that the user chose, such as those of equations or segments, count in their order. Sides have none.
static void compare_order(const KeyTable *keys, const Node *before, const Node *after, const char *path,
                          InputDifference *difference) {
  if (before->count != after->count || strstr(path, "boundary") ||
      words_find(keys_in_section(keys, path).chars, "*") < 0)
    return;
  for (int i = 0; i < before->count; i++) {
    const char *name = before->children[i]->name;
    if (strcmp(name, after->children[i]->name) == 0 || !child_named(after, name)) continue;
    difference->any = difference->unsafe = true;
    text_add(&difference->lines, "\n  %s: the order of its names differs", path);
    return;
  }
}

static void compare(const KeyTable *keys, const Node *before, const Node *after, const char *path,
                    InputDifference *difference) {
  const Node *either = before ? before : after;
  if (strcmp(path, "parameters") == 0 || (either->key && keys_older_spelling(keys, either->key->path))) return;
  const bool was_section = before && before->kind == NODE_SECTION, is_section = after && after->kind == NODE_SECTION;
  compare_values(was_section ? NULL : before, is_section ? NULL : after, path, difference);
  if (was_section && is_section) compare_order(keys, before, after, path, difference);
  for (int i = 0; was_section && i < before->count; i++)
    compare(keys, before->children[i], child_named(after, before->children[i]->name),
            path_of_child(path, before, i).chars, difference);
  for (int i = 0; is_section && i < after->count; i++)
    if (!child_named(before, after->children[i]->name))
      compare(keys, NULL, after->children[i], path_of_child(path, after, i).chars, difference);
}

InputDifference input_difference(const FoveaInput *before, const FoveaInput *after) {
  InputDifference difference = {0};
  compare(&before->keys, before->root, after->root, "", &difference);
  for (int i = 0; i < before->keys.alias_count; i++) {
    Phrase path = phrase("%s", alias_target(before->keys.aliases[i]));
    const Node *was = aliases_find(&before->keys, before->root, &path);
    compare_values(was, aliases_find(&after->keys, after->root, &path), path.chars, &difference);
  }
  return difference;
}
