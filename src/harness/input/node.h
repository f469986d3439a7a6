// The tree of an input: what was written, where, and what it means once it is checked.
#pragma once

#include "harness/files.h"
#include "harness/input/input.h"

typedef enum { NODE_VALUE, NODE_LIST, NODE_SECTION, NODE_NULL } NodeKind;

// A file that the model reads itself.
typedef struct {
  Path path;
  Phrase copy; // its name in a run folder
} Attachment;

typedef struct Node {
  NodeKind kind;
  char *name; // within its section
  char *text; // of a value
  struct Node **children;
  int count;
  int *by_name;       // the children's places in order of their names, or NULL
  int line;           // or 0 for a default
  const char *origin; // where the override that made it was given, or NULL
  int edit;           // which override that was, from 1; or 0

  const FoveaKey *key;
  bool bad;      // it has an error, and no meaning
  double number; // also of a flag or a choice
  FoveaFormula *formula;
  FoveaTable *table;
  Attachment *file;
} Node;

// Copies `name` and `text`, which may be NULL.
Node *node_create(NodeKind kind, const char *name, const char *text);
Node *node_copy(const Node *node); // of what was written
void node_free(Node *node);
void node_append(Node *parent, Node *child);
void node_remove(Node *parent, int index);

// Makes node_index quick, until a child is added or removed. No child may be renamed meanwhile.
void node_sort_names(Node *section);
int node_index(const Node *section, const char *name); // or -1
// A lone value counts as a list of one.
int node_length(const Node *node);
// Follows a dotted path as far as it exists; `rest` is then what is left of it.
Node *node_follow(const Node *root, const char *path, const char **rest);
Node *node_find(const Node *root, const char *path); // or NULL
// Puts `value` at a dotted path, making sections on the way. If a value or a list's end is in the way, frees `value`
// and returns false.
bool node_put(Node *root, const char *path, Node *value);

// Whether any value at or under the node has that name in it.
bool node_mentions(const Node *node, const char *name);

Phrase path_of_child(const char *parent, const Node *node, int index);
