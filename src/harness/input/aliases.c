// Keys that have a second, older spelling. The tree keeps whichever was written, so that messages and the stored input
// use the user's own words, and lookups are turned to that spelling.
#include "harness/input/aliases.h"

#include <string.h>

// What follows a key at the start of a path, or NULL.
static const char *after_key(const char *path, const char *key) {
  return starts_with(path, key) && strchr(".", path[strlen(key)]) ? path + strlen(key) : NULL;
}

Node *aliases_find(const KeyTable *keys, const Node *root, Phrase *path) {
  const char *rest = NULL;
  for (int i = 0; i < keys->alias_count && !rest; i++) {
    const char *older = keys->aliases[i]->path, *key = alias_target(keys->aliases[i]);
    rest = after_key(path->chars, key) ? after_key(path->chars, key) : after_key(path->chars, older);
    if (rest) *path = phrase("%s%s", node_find(root, older) ? older : key, rest);
  }
  return node_find(root, path->chars);
}

// Also removes the sections that this leaves empty.
static void remove_path(Node *root, const char *path) {
  const char *dot = strrchr(path, '.');
  const Phrase above = phrase("%.*s", dot ? (int)(dot - path) : 0, path);
  Node *section = node_find(root, above.chars);
  node_remove(section, node_index(section, dot ? dot + 1 : path));
  if (dot && section->count == 0) remove_path(root, above.chars);
}

// An override of an item, "KEY.0=...", has made a section where the list has the other spelling.
static bool edit_items(Node *list, const Node *items) {
  bool fits = items->kind == NODE_SECTION && list->kind != NODE_SECTION;
  for (int i = 0; fits && i < items->count; i++)
    fits = node_put(list, items->children[i]->name, node_copy(items->children[i]));
  return fits;
}

bool aliases_settle(const FoveaKey *alias, Node *root) {
  const char *paths[2] = {alias->path, alias_target(alias)};
  Node *nodes[2] = {node_find(root, paths[0]), node_find(root, paths[1])};
  if (!nodes[0] || !nodes[1]) return true;
  if (nodes[0]->edit == nodes[1]->edit) return false;
  const int later = nodes[1]->edit > nodes[0]->edit;
  remove_path(root, paths[edit_items(nodes[!later], nodes[later]) ? later : !later]);
  return true;
}

void aliases_respell_defaults(const KeyTable *keys, Node *root) {
  for (int i = 0; i < keys->alias_count; i++) {
    const char *key = alias_target(keys->aliases[i]);
    const Node *node = node_find(root, key);
    if (node && !node->line && !node->origin && node_put(root, keys->aliases[i]->path, node_copy(node)))
      remove_path(root, key);
  }
}
