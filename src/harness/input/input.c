// A model's view of a checked input.
#include "harness/input/aliases.h"
#include "harness/input/document.h"

#include <math.h>

// Declares `node`, the one at the formatted path.
#define FIND_NODE(input, path)                                                                                         \
  FORMATTED(written, path);                                                                                            \
  const Node *node = aliases_find(&(input)->keys, (input)->root, &written)

// The valid value at a node, or NULL. A list of one counts as its item.
static const Node *value_of(const Node *node) {
  while (node && !node->bad && node->kind == NODE_LIST && node->count == 1) node = node->children[0];
  return node && !node->bad && node->kind == NODE_VALUE ? node : NULL;
}

static double number_of(const Node *node, double otherwise) {
  return value_of(node) ? value_of(node)->number : otherwise;
}

bool fovea_input_has(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return node != NULL;
}

bool fovea_input_is_section(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return node && node->kind == NODE_SECTION;
}

int fovea_input_count(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return node_length(node);
}

const char *fovea_input_name(const FoveaInput *input, const char *section, int index) {
  const Node *node = node_find(input->root, section);
  return node && node->kind == NODE_SECTION && index >= 0 && index < node->count ? node->children[index]->name : NULL;
}

double fovea_input_real(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return number_of(node, NAN);
}

int64_t fovea_input_integer(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return (int64_t)number_of(node, 0);
}

bool fovea_input_flag(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return number_of(node, 0) != 0;
}

int fovea_input_choice(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return (int)number_of(node, -1);
}

const char *fovea_input_text(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return value_of(node) ? value_of(node)->text : NULL;
}

const FoveaFormula *fovea_input_formula(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return value_of(node) ? value_of(node)->formula : NULL;
}

const FoveaTable *fovea_input_table(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return value_of(node) ? value_of(node)->table : NULL;
}

const char *fovea_input_file(const FoveaInput *input, const char *path, ...) {
  FIND_NODE(input, path);
  return value_of(node) && value_of(node)->file ? value_of(node)->file->path.chars : NULL;
}
