#include "harness/input/value.h"

#include "harness/input/table.h"
#include "harness/input/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_TABLE_BYTES = 1 << 30 };

static bool in_range(const FoveaKey *key, double value) {
  if (key->most > key->least && (value < key->least || value > key->most)) return false;
  return key->sign == FOVEA_POSITIVE ? value > 0 : key->sign == FOVEA_NOT_NEGATIVE ? value >= 0 : true;
}

static bool interpret_number(const Scope *parameters, int index, Node *node, Phrase *problem) {
  const FoveaKey *key = node->key;
  if (key->unit ? !quantity_parse(node->text, key_unit(key, index).chars, parameters, &node->number, problem)
                : !expression_constant(node->text, parameters, &node->number, problem))
    return false;
  if (key->type == FOVEA_KEY_INTEGER) {
    const double whole = round(node->number);
    // A product such as 0.1 * 30 is meant to be whole.
    if (fabs(node->number - whole) > 1e-15 * fabs(whole) || fabs(whole) > 0x1p53) {
      *problem = phrase("must be a whole number below 2^53, not %.15g", node->number);
      return false;
    }
    node->number = whole;
  }
  if (!in_range(key, node->number)) *problem = phrase("must be %s, not %.80s", key_range(key).chars, node->text);
  return in_range(key, node->number);
}

static bool interpret_flag(Node *node, Phrase *problem) {
  static const char spellings[] = "false true no yes off on False True No Yes Off On FALSE TRUE NO YES OFF ON";
  const int index = words_find(spellings, node->text);
  node->number = index % 2;
  *problem = phrase("must be true or false, not '%.80s'", node->text);
  return index >= 0;
}

static bool interpret_choice(Node *node, Phrase *problem) {
  const char *choices = node->key->choices;
  node->number = words_find(choices, node->text);
  if (node->number >= 0) return true;
  Nearest nearest = {.word = node->text};
  nearest_offer_words(&nearest, choices);
  *problem = phrase("'%.80s' is not one of %s", node->text, words_listed(choices).chars);
  if (nearest.close) *problem = phrase("%s; did you mean '%s'?", problem->chars, nearest.best.chars);
  return false;
}

static bool interpret_table(const FoveaInput *input, Node *node, Phrase *problem) {
  const Path path = path_join(path_parent(input->file.chars).chars, node->text);
  const char *text = json_string_value(json_object_get(input->tables, node->text));
  Text content = {0};
  const int error = text ? 0 : file_read(path.chars, MAX_TABLE_BYTES, &content);
  bool valid = false;
  if (error)
    *problem = phrase("cannot be read (%s); give its path from the input file's folder", strerror(error));
  else if (!text && strlen(content.chars) < content.length)
    *problem = phrase("is not plain text; save it as CSV in UTF-8");
  else
    valid = table_parse(text ? text : content.chars, node->key->columns, &node->table, problem);
  if (!valid) *problem = phrase("%.400s: %s", path.chars, problem->chars);
  free(content.chars);
  return valid;
}

bool value_interpret(const FoveaInput *input, const Scope *parameters, int index, Node *node, Phrase *problem) {
  Scope scope = *parameters;
  switch (node->key->type) {
  case FOVEA_KEY_REAL:
  case FOVEA_KEY_INTEGER: return interpret_number(parameters, index, node, problem);
  case FOVEA_KEY_FLAG: return interpret_flag(node, problem);
  case FOVEA_KEY_CHOICE: return interpret_choice(node, problem);
  case FOVEA_KEY_TABLE: return interpret_table(input, node, problem);
  case FOVEA_KEY_FORMULA:
    scope.variables = node->key->variables;
    scope.root = input->root;
    node->formula = expression_parse(node->text, &scope, problem);
    return node->formula != NULL;
  case FOVEA_KEY_TEXT: break;
  }
  return true;
}
