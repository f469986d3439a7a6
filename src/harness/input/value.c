#include "harness/input/value.h"

#include "harness/input/encoding.h"
#include "harness/input/table.h"
#include "harness/input/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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
  SCOPED(Text) content = {0};
  node->table = allocated(calloc(1, sizeof(FoveaTable)));
  const bool valid = (text || text_from_file(path.chars, MAX_TABLE_BYTES, &content, problem)) &&
                     table_parse(text ? text : content.chars, node->key, node->table, problem);
  if (!valid) *problem = phrase("%.400s: %s", path.chars, problem->chars);
  return valid;
}

// Whether it is there is found out later, by all ranks together.
static void locate_file(const FoveaInput *input, Node *node) {
  const char *source = json_string_value(json_object_get(input->files, node->text));
  node->file = allocated(calloc(1, sizeof(Attachment)));
  node->file->path = source ? path_join("", source) : path_join(path_parent(input->file.chars).chars, node->text);
}

// The section that a word of the variables stands for, or NULL.
static const Node *section_of(const Scope *scope, const char *word) {
  const Node *node = word[0] == '@' ? node_find(scope->sections, word + 1) : NULL;
  return node && node->kind == NODE_SECTION ? node : NULL;
}

static int find_variable(const Scope *scope, const char *name) {
  for (int i = 0, first = 0; i < words_count(scope->variables); i++) {
    const Phrase word = words_at(scope->variables, i);
    const Node *section = section_of(scope, word.chars);
    const int place = section ? node_index(section, name) : strcmp(word.chars, name) == 0 ? 0 : -1;
    if (place >= 0) return first + place;
    first += section ? section->count : word.chars[0] != '@';
  }
  return -1;
}

static void offer_variables(const Scope *scope, Nearest *nearest) {
  for (int i = 0; i < words_count(scope->variables); i++) {
    const Node *section = section_of(scope, words_at(scope->variables, i).chars);
    for (int k = 0; section && k < section->count; k++) nearest_offer(nearest, section->children[k]->name);
  }
}

void scope_add_sections(Scope *scope, const Node *root) {
  scope->find_variable = find_variable;
  scope->offer_variables = offer_variables;
  scope->sections = root;
}

bool value_interpret(const FoveaInput *input, const Scope *parameters, int index, Node *node, Phrase *problem) {
  Scope scope = *parameters;
  if (node->key->type != FOVEA_KEY_TEXT && !key_is_table(node->key) && !key_is_file(node->key)) make_plain(node->text);
  switch (node->key->type) {
  case FOVEA_KEY_REAL:
  case FOVEA_KEY_INTEGER: return interpret_number(parameters, index, node, problem);
  case FOVEA_KEY_FLAG: return interpret_flag(node, problem);
  case FOVEA_KEY_CHOICE: return interpret_choice(node, problem);
  case FOVEA_KEY_TABLE:
  case FOVEA_KEY_CURVE: return interpret_table(input, node, problem);
  case FOVEA_KEY_FILE:
  case FOVEA_KEY_RUN: locate_file(input, node); break;
  case FOVEA_KEY_FORMULA:
    scope.variables = node->key->variables;
    if (strchr(scope.variables ? scope.variables : "", '@')) scope_add_sections(&scope, input->root);
    node->formula = node->key->unit
                        ? quantity_parse_formula(node->text, key_unit(node->key, index).chars, &scope, problem)
                        : expression_parse(node->text, &scope, problem);
    return node->formula != NULL;
  case FOVEA_KEY_TEXT:
  case FOVEA_KEY_ALIAS: break;
  }
  return true;
}
