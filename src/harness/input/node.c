#include "harness/input/node.h"

#include "formula/expression.h"

#include <stdlib.h>
#include <string.h>

Node *node_create(NodeKind kind, const char *name, const char *text) {
  Node *node = allocated(calloc(1, sizeof(Node)));
  node->kind = kind;
  replace_string(&node->name, name);
  replace_string(&node->text, text);
  return node;
}

Node *node_copy(const Node *node) {
  Node *copy = node_create(node->kind, node->name, node->text);
  copy->line = node->line;
  copy->origin = node->origin;
  copy->edit = node->edit;
  for (int i = 0; i < node->count; i++) node_append(copy, node_copy(node->children[i]));
  return copy;
}

void node_free(Node *node) {
  if (!node) return;
  for (int i = 0; i < node->count; i++) node_free(node->children[i]);
  fovea_formula_free(node->formula);
  if (node->table) free(node->table->values);
  free(node->table);
  free(node->file);
  free(node->children);
  free(node->by_name);
  free(node->name);
  free(node->text);
  free(node);
}

static void forget_order(Node *section) {
  free(section->by_name);
  section->by_name = NULL;
}

void node_append(Node *parent, Node *child) {
  forget_order(parent);
  if ((parent->count & (parent->count - 1)) == 0) // doubles at each power of two
    parent->children = allocated(realloc(parent->children, (2 * parent->count + 1) * sizeof(Node *)));
  parent->children[parent->count++] = child;
}

void node_remove(Node *parent, int index) {
  forget_order(parent);
  node_free(parent->children[index]);
  memmove(&parent->children[index], &parent->children[index + 1], (--parent->count - index) * sizeof(Node *));
}

// Of two children with one name, the first comes first.
static int compare_places(const void *a, const void *b, void *section) {
  Node *const *children = ((Node *)section)->children;
  const int first = *(const int *)a, second = *(const int *)b;
  const int order = strcmp(children[first]->name, children[second]->name);
  return order ? order : first - second;
}

void node_sort_names(Node *section) {
  forget_order(section);
  section->by_name = allocated(calloc(section->count + 1, sizeof(int)));
  for (int i = 0; i < section->count; i++) section->by_name[i] = i;
  qsort_r(section->by_name, section->count, sizeof(int), compare_places, section);
}

static int bisect_names(const Node *section, const char *name) {
  int low = 0;
  for (int high = section->count; low < high;) {
    const int middle = (low + high) / 2;
    if (strcmp(section->children[section->by_name[middle]]->name, name) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  const int place = section->by_name[low];
  return low < section->count && strcmp(section->children[place]->name, name) == 0 ? place : -1;
}

int node_index(const Node *section, const char *name) {
  if (section->by_name) return bisect_names(section, name);
  for (int i = 0; section->kind == NODE_SECTION && i < section->count; i++)
    if (strcmp(section->children[i]->name, name) == 0) return i;
  return -1;
}

int node_length(const Node *node) { return !node ? 0 : node->kind == NODE_VALUE ? 1 : node->count; }

// The place of a section's name or a list's number, or -1.
static int child_index(const Node *node, const char *part) {
  if (node->kind == NODE_SECTION) return node_index(node, part);
  const size_t digits = strspn(part, "0123456789");
  if (digits == 0 || digits > 9 || part[digits]) return -1;
  const int index = (int)strtol(part, NULL, 10);
  return index < node_length(node) ? index : -1;
}

// Copies the first part of a path, and returns the rest. Every lookup does this, so it formats nothing.
static const char *cut_part(const char *path, Phrase *part) {
  const size_t length = strcspn(path, ".");
  *(char *)mempcpy(part->chars, path, length < sizeof *part ? length : sizeof *part - 1) = '\0';
  return path + length + (path[length] == '.');
}

Node *node_follow(const Node *root, const char *path, const char **rest) {
  Node *node = (Node *)root;
  Phrase part;
  for (*rest = path; *path; *rest = path) {
    path = cut_part(path, &part);
    const int index = child_index(node, part.chars);
    if (index < 0) break;
    if (node->kind != NODE_VALUE) node = node->children[index];
  }
  return node;
}

Node *node_find(const Node *root, const char *path) {
  const char *rest;
  Node *node = node_follow(root, path, &rest);
  return *rest ? NULL : node;
}

bool node_put(Node *root, const char *path, Node *value) {
  const char *rest;
  Node *node = node_follow(root, path, &rest);
  if (!*rest) {
    replace_string(&value->name, node->name);
    Node old;
    memcpy(&old, node, sizeof old);
    memcpy(node, value, sizeof old);
    memcpy(value, &old, sizeof old);
    node_free(value);
    return true;
  }
  if (node->kind == NODE_NULL) node->kind = NODE_SECTION;
  if (node->kind != NODE_SECTION) {
    node_free(value);
    return false;
  }
  for (Phrase part; strchr(rest, '.');) {
    rest = cut_part(rest, &part);
    Node *section = node_create(NODE_SECTION, part.chars, NULL);
    section->origin = value->origin;
    section->edit = value->edit;
    node_append(node, section);
    node = section;
  }
  replace_string(&value->name, rest);
  node_append(node, value);
  return true;
}

Phrase path_of_child(const char *parent, const Node *node, int index) {
  if (node->kind != NODE_SECTION) return phrase("%s.%d", parent, index);
  return phrase("%s%s%s", parent, *parent ? "." : "", node->children[index]->name);
}

bool node_mentions(const Node *node, const char *name) {
  for (int i = 0; i < node->count; i++)
    if (node_mentions(node->children[i], name)) return true;
  return node->text && expression_mentions(node->text, name);
}
