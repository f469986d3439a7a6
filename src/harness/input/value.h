// Gives one written value its meaning, by the type of its key.
#pragma once

#include "harness/input/document.h"
#include "harness/input/expression.h"

// Fills in the node's number, formula or table, or returns false with the reason and remedy in `problem`.
// `index` is the value's place in its list.
bool value_interpret(const FoveaInput *input, const Scope *parameters, int index, Node *node, Phrase *problem);
