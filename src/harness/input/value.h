// Gives one written value its meaning, by the type of its key.
#pragma once

#include "formula/expression.h"
#include "harness/input/document.h"

// Fills in the node's number, formula or table, or returns false with the reason and remedy in `problem`.
// `index` is the value's place in its list.
bool value_interpret(const FoveaInput *input, const Scope *parameters, int index, Node *node, Phrase *problem);
// Lets "@SECTION" among the variables stand for the names under that section.
void scope_add_sections(Scope *scope, const Node *root);
