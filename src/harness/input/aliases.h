// Keys that have a second, older spelling.
#pragma once

#include "harness/input/keys.h"
#include "harness/input/node.h"

// A key's path or that of one of its items, in either spelling, turned to the one that the tree has.
Phrase aliases_spell(const KeyTable *keys, const Node *root, const char *path);
// Of two spellings of a key, keeps the one that was set last. Returns false if both were set at once.
bool aliases_settle(const FoveaKey *alias, Node *root);
// Scripts read stored inputs, so a default is stored under the spelling that it always had.
void aliases_respell_defaults(const KeyTable *keys, Node *root);
