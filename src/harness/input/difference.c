// Compares inputs by what they mean, so "15 cm" equals "0.15 m", and a parameter counts only where it is used.
#include "harness/input/document.h"
#include "harness/input/expression.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool same_value(const Node *a, const Node *b) {
  switch (a->key->type) {
  case FOVEA_KEY_TEXT: return strcmp(a->text, b->text) == 0;
  case FOVEA_KEY_FORMULA: return formula_equal(a->formula, b->formula);
  case FOVEA_KEY_TABLE:
    return a->table.rows == b->table.rows &&
           memcmp(a->table.values, b->table.values, a->table.rows * a->table.columns * sizeof(double)) == 0;
  default: return fabs(a->number - b->number) <= (a->key->unit ? 1e-15 * fabs(a->number) : 0); // a conversion rounds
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
  Text was = {0}, now = {0};
  show(&was, before);
  show(&now, after);
  if (key->type == FOVEA_KEY_TABLE && before && after)
    text_add(&difference->lines, "\n  %s: the table's numbers differ", path);
  else if (strcmp(was.chars, now.chars) == 0)
    text_add(&difference->lines, "\n  %s: a parameter in %s differs", path, now.chars);
  else
    text_add(&difference->lines, "\n  %s: was %s, now %s", path, was.chars, now.chars);
  free(was.chars);
  free(now.chars);
}

static const Node *child_named(const Node *node, const char *name) {
  const int index = node ? node_index(node, name) : -1;
  return index < 0 ? NULL : node->children[index];
}

static void compare(const Node *before, const Node *after, const char *path, InputDifference *difference) {
  if (strcmp(path, "parameters") == 0) return;
  const bool was_section = before && before->kind == NODE_SECTION, is_section = after && after->kind == NODE_SECTION;
  compare_values(was_section ? NULL : before, is_section ? NULL : after, path, difference);
  for (int i = 0; was_section && i < before->count; i++)
    compare(before->children[i], child_named(after, before->children[i]->name), path_of_child(path, before, i).chars,
            difference);
  for (int i = 0; is_section && i < after->count; i++)
    if (!child_named(before, after->children[i]->name))
      compare(NULL, after->children[i], path_of_child(path, after, i).chars, difference);
}

InputDifference input_difference(const FoveaInput *before, const FoveaInput *after) {
  InputDifference difference = {0};
  compare(before->root, after->root, "", &difference);
  return difference;
}
