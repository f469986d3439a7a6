#include "harness/input/yaml_io.h"

#include "harness/input/encoding.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

// The node count includes what aliases expand to.
enum { MAX_DEPTH = 32, MAX_NODES = 1000000 };

typedef struct {
  yaml_parser_t parser;
  yaml_event_t event;
  const char *text, *origin;
  Node *anchors; // a section of copies
  int nodes, line;
  bool failed;
  Phrase problem;
} Reader;

static void fail(Reader *reader, size_t line_index, Phrase problem) {
  if (reader->failed) return;
  reader->failed = true;
  reader->line = (int)line_index + 1;
  reader->problem = problem;
}

static void fail_here(Reader *reader, Phrase problem) { fail(reader, reader->event.start_mark.line, problem); }

static const char *start_of_line(const char *text, size_t index) {
  for (; index > 0 && strchr(text, '\n'); index--) text = strchr(text, '\n') + 1;
  return text;
}

static void fail_syntax(Reader *reader) {
  const yaml_parser_t *parser = &reader->parser;
  const char *problem = parser->problem ? parser->problem : "it cannot be read";
  if (parser->error == YAML_READER_ERROR) {
    fail(reader, -1, phrase("%s at byte %zu; save the file as UTF-8 text", problem, parser->problem_offset));
    return;
  }
  const char *start = start_of_line(reader->text, parser->problem_mark.line);
  if (start[strspn(start, " ")] == '\t') {
    fail(reader, parser->problem_mark.line,
         phrase("not valid YAML: a tab indents this line, and spaces others, so its depth is unknown; use spaces"));
    return;
  }
  const Phrase context =
      parser->context ? phrase(" %s from line %zu", parser->context, parser->context_mark.line + 1) : phrase("%s", "");
  fail(reader, parser->problem_mark.line,
       phrase("not valid YAML: %s%s; indent with spaces, close each bracket, put a space after each ':', and quote "
              "text that holds ': ' or starts with a symbol",
              problem, context.chars));
}

static yaml_event_type_t next_event(Reader *reader) {
  yaml_event_delete(&reader->event);
  if (!reader->failed && !yaml_parser_parse(&reader->parser, &reader->event)) fail_syntax(reader);
  return reader->failed ? YAML_NO_EVENT : reader->event.type;
}

static Node *new_node(Reader *reader, NodeKind kind, const char *text) {
  if (++reader->nodes > MAX_NODES)
    fail_here(reader, phrase("the input has more than %d entries; put long data in a table", MAX_NODES));
  Node *node = node_create(kind, NULL, text);
  node->line = (int)reader->event.start_mark.line + 1;
  node->origin = reader->origin;
  return node;
}

// Counts the copy against the limits, as if it had been written out.
static void count_copy(Reader *reader, const Node *node, int depth) {
  reader->nodes += 1 + (int)((node->text ? strlen(node->text) : 0) + (node->name ? strlen(node->name) : 0)) / 64;
  if (reader->nodes > MAX_NODES || depth > MAX_DEPTH)
    fail_here(reader, phrase("the aliases expand to too large an input; use parameters instead"));
  for (int i = 0; i < node->count && !reader->failed; i++) count_copy(reader, node->children[i], depth + 1);
}

static Node *read_alias(Reader *reader, int depth) {
  const char *name = (const char *)reader->event.data.alias.anchor;
  const int index = node_index(reader->anchors, name);
  if (index < 0)
    fail_here(reader, phrase("'*%s' refers to no anchor; define '&%s' first, or quote the text", name, name));
  else
    count_copy(reader, reader->anchors->children[index], depth);
  return reader->failed ? new_node(reader, NODE_NULL, "") : node_copy(reader->anchors->children[index]);
}

static Node *read_scalar(Reader *reader) {
  const char *text = (const char *)reader->event.data.scalar.value;
  const bool plain = reader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
  const bool null = plain && (!*text || words_find("null Null NULL ~", text) >= 0);
  Node *node = new_node(reader, null ? NODE_NULL : NODE_VALUE, text);
  for (char *end = node->text + strlen(node->text); end > node->text && strchr(" \n", end[-1]);) *--end = '\0';
  if (plain) strip_curly_quotes(node->text);
  return node;
}

static bool has_open_bracket(const Node *node) {
  int depth = 0;
  for (const char *c = node->kind == NODE_VALUE ? node->text : ""; *c; c++) depth += (*c == '(') - (*c == ')');
  return depth > 0;
}

// Inside [ ] and { }, YAML cuts "if(x < 0, 1, 2)" at its commas. Joins the last child to the piece before it.
static void rejoin_expression(Node *parent) {
  if (parent->count < 2) return;
  Node *before = parent->children[parent->count - 2], *last = parent->children[parent->count - 1];
  const bool is_piece = parent->kind == NODE_LIST ? last->kind == NODE_VALUE : last->kind == NODE_NULL && !*last->text;
  if (!is_piece || !has_open_bracket(before)) return;
  SCOPED(Text) joined = {0};
  text_add(&joined, "%s, %s", before->text, parent->kind == NODE_LIST ? last->text : last->name);
  replace_string(&before->text, joined.chars);
  node_remove(parent, parent->count - 1);
}

static Node *read_node(Reader *reader, int depth);

static Node *read_entry(Reader *reader, int depth) {
  if (reader->event.type != YAML_SCALAR_EVENT) {
    fail_here(reader, phrase("a key must be a plain name; look for doubled { } or a missing quote"));
    return new_node(reader, NODE_NULL, "");
  }
  SCOPED(Text) name = {allocated(strdup((const char *)reader->event.data.scalar.value))};
  strip_curly_quotes(name.chars);
  const int line = (int)reader->event.start_mark.line + 1;
  next_event(reader);
  Node *value = read_node(reader, depth);
  replace_string(&value->name, name.chars);
  value->line = line;
  return value;
}

static Node *read_collection(Reader *reader, NodeKind kind, bool in_brackets, int depth) {
  Node *node = new_node(reader, kind, NULL);
  if (depth > MAX_DEPTH) fail_here(reader, phrase("the input nests more than %d deep", MAX_DEPTH));
  while (next_event(reader) != (kind == NODE_LIST ? YAML_SEQUENCE_END_EVENT : YAML_MAPPING_END_EVENT) &&
         !reader->failed) {
    node_append(node, kind == NODE_LIST ? read_node(reader, depth + 1) : read_entry(reader, depth + 1));
    if (in_brackets && !reader->failed) rejoin_expression(node);
  }
  return node;
}

static const yaml_char_t *anchor_of(const yaml_event_t *event) {
  if (event->type == YAML_SCALAR_EVENT) return event->data.scalar.anchor;
  return event->type == YAML_SEQUENCE_START_EVENT ? event->data.sequence_start.anchor
                                                  : event->data.mapping_start.anchor;
}

static Node *read_node(Reader *reader, int depth) {
  const yaml_event_t *event = &reader->event;
  if (reader->failed) return new_node(reader, NODE_NULL, "");
  if (event->type == YAML_ALIAS_EVENT) return read_alias(reader, depth);
  SCOPED(Text) anchor = {anchor_of(event) ? allocated(strdup((const char *)anchor_of(event))) : NULL};
  Node *node;
  if (event->type == YAML_SCALAR_EVENT)
    node = read_scalar(reader);
  else if (event->type == YAML_SEQUENCE_START_EVENT)
    node = read_collection(reader, NODE_LIST, event->data.sequence_start.style == YAML_FLOW_SEQUENCE_STYLE, depth);
  else
    node = read_collection(reader, NODE_SECTION, event->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE, depth);
  if (anchor.chars && !reader->failed) node_put(reader->anchors, anchor.chars, node_copy(node));
  return node;
}

Node *yaml_read(const char *text, size_t length, const char *origin, int *line, Phrase *problem) {
  Reader reader = {.text = text, .origin = origin, .anchors = node_create(NODE_SECTION, NULL, NULL)};
  allocated(yaml_parser_initialize(&reader.parser) ? &reader : NULL);
  yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, length);
  next_event(&reader); // the start of the stream
  Node *root;
  if (next_event(&reader) == YAML_DOCUMENT_START_EVENT) {
    next_event(&reader);
    root = read_node(&reader, 0);
    next_event(&reader); // the end of the document
    if (next_event(&reader) != YAML_STREAM_END_EVENT)
      fail_here(&reader, phrase("a second document starts here; keep one input in a file"));
  } else {
    root = new_node(&reader, NODE_NULL, "");
  }
  yaml_event_delete(&reader.event);
  yaml_parser_delete(&reader.parser);
  node_free(reader.anchors);
  if (!reader.failed) return root;
  node_free(root);
  *line = reader.line;
  *problem = reader.problem;
  return NULL;
}

static bool spaces_indent_a_line(const char *text) {
  for (const char *line = text; line; line = strchr(line + 1, '\n')) {
    const char *start = line + (*line == '\n');
    const size_t tabs = strspn(start, "\t"), blanks = strspn(start, " \t");
    if (blanks > 0 && tabs == 0 && start[blanks] && !strchr("#\n", start[blanks])) return true;
    if (!*line) break;
  }
  return false;
}

void yaml_mend_spacing(Text *text) {
  enum { TAB_WIDTH = 4 };
  const bool widen_tabs = !spaces_indent_a_line(text->chars);
  char *mended = allocated(malloc(TAB_WIDTH * text->length + 1)), *out = mended;
  bool indenting = true;
  for (const char *in = text->chars; *in;) {
    const size_t odd = odd_space_length(in);
    // Elsewhere it may belong to a file's name.
    const bool separates = odd && (indenting || strchr(":,[{ ", out[-1]) || strchr("#\n", in[odd]));
    const size_t blanks = separates ? 1 : *in == '\t' && indenting && widen_tabs ? TAB_WIDTH : 0;
    indenting = *in == '\n' || (indenting && (odd || strchr(" \t-", *in)));
    memset(out, blanks ? ' ' : *in, blanks ? blanks : 1);
    out += blanks ? blanks : 1;
    in += separates ? odd : 1;
  }
  *out = '\0';
  free(text->chars);
  *text = (Text){mended, out - mended, TAB_WIDTH * text->length + 1};
}
