// Keys that have a second, older spelling.
#pragma once

#include "harness/input/keys.h"
#include "harness/input/node.h"

// Turns the path of a key or of one of its items, in either spelling, to the one that the tree has. Returns its node,
// or NULL.
Node *aliases_find(const KeyTable *keys, const Node *root, Phrase *path);
// Of two spellings of a key, keeps the one that was set last. Returns false if both were set at once.
bool aliases_settle(const FoveaKey *alias, Node *root);
// Scripts read stored inputs, so a default is stored under the spelling that it always had.
void aliases_respell_defaults(const KeyTable *keys, Node *root);
