#include "harness/batch/definition.h"

#include "base/failure.h"
#include "formula/expression.h"
#include "harness/batch/book.h"
#include "harness/batch/sweep.h"
#include "harness/input/aliases.h"
#include "harness/input/encoding.h"
#include "harness/input/table.h"
#include "harness/input/yaml_io.h"
#include "harness/run/attachments.h"
#include "harness/run_folder.h"
#include "harness/store/checksum.h"

#include <string.h>

// The path without the numbers of list items at its end.
static Phrase without_indices(const char *path) {
  Phrase key = phrase("%s", path);
  for (char *dot; (dot = strrchr(key.chars, '.')) && dot[1] && !dot[1 + strspn(dot + 1, "0123456789")];) *dot = '\0';
  return key;
}

static const FoveaKey *key_of(const Definition *definition, const char *path) {
  return keys_find(&definition->keys, without_indices(path).chars);
}

static bool is_label(const Definition *definition, const char *column) {
  return !definition->is_sweep && words_find("id name label comment", column) >= 0 && !key_of(definition, column);
}

static bool is_column(const void *context, const char *name) {
  const Definition *definition = context;
  return *name &&
         (key_of(definition, name) || keys_in_section(&definition->keys, name).chars[0] || is_label(definition, name));
}

static bool names_a_file(const FoveaKey *key) { return key && (key_is_table(key) || key_is_file(key)); }

static bool capture_text(const Definition *definition, const char *path, Phrase *name) {
  SCOPED(Text) content = {0};
  Phrase unused;
  bool readable = file_read(path, MAX_TABLE_BYTES, &content) == 0;
  if (readable) {
    text_add(&content, "%s", "        "); // whole words, for the checksum
    *name = phrase(TABLES_FOLDER "/%016llx.csv",
                   (unsigned long long)checksum_of_words(content.chars, 0, (int64_t)content.length / 8));
    content.length -= 8;
    content.chars[content.length] = '\0';
    readable = text_decode(&content, &unused);
  }
  if (readable) json_object_set_new(definition->base->tables, name->chars, json_string_nocheck(content.chars));
  return readable;
}

// Renames a table or file by its content. So the folder gets a copy, and a change to it shows as a change of the
// input. One that cannot be read is left for the member to report.
static void capture_table(const Definition *definition, const char *path, char **value) {
  const FoveaKey *key = key_of(definition, path);
  if (!names_a_file(key)) return;
  Path source = path_join(path_parent(definition->base->file.chars).chars, *value);
  Phrase name = phrase("%s", *value), unused;
  if (key_is_table(key)) {
    if (!capture_text(definition, source.chars, &name)) return;
  } else if (run_folder_is_copy(*value) || attachment_identify(MPI_COMM_SELF, key->type, &source, &name, &unused)) {
    json_object_set_new(definition->base->files, name.chars, json_string_nocheck(source.chars));
  }
  replace_string(value, name.chars);
}

static void capture_tables_in(const Definition *definition, Node *node, const char *path) {
  if (node->kind == NODE_VALUE) capture_table(definition, path, &node->text);
  for (int i = 0; i < node->count; i++)
    capture_tables_in(definition, node->children[i], path_of_child(path, node, i).chars);
}

static Phrase nearest_key(const Definition *definition, const char *column) {
  const Phrase parameter = phrase("parameters.%s", column);
  if (node_find(definition->base->root, parameter.chars)) return parameter;
  Nearest nearest = {.word = column};
  for (int i = 0; i < definition->keys.count; i++) {
    const char *path = definition->keys.keys[i]->path, *dot = strrchr(path, '.');
    if (dot && strcasecmp(dot + 1, column) == 0) return phrase("%s", path);
    nearest_offer(&nearest, path);
  }
  return nearest.best;
}

static bool is_unused_parameter(const Definition *definition, const char *column) {
  if (!starts_with(column, "parameters.")) return false;
  const char *name = column + strlen("parameters.");
  for (const SheetRow *row = definition->sheet.rows + 1; row < definition->sheet.rows + definition->sheet.count; row++)
    for (int i = 0; i < row->count; i++)
      if (expression_mentions(row->cells[i], name)) return false;
  return !node_mentions(definition->base->root, name);
}

static bool same_column(const Definition *definition, const char *a, const char *b) {
  const char *older_a = keys_older_spelling(&definition->keys, a), *older_b = keys_older_spelling(&definition->keys, b);
  return strcmp(older_a ? older_a : a, older_b ? older_b : b) == 0;
}

static PetscErrorCode check_header(const Definition *definition) {
  const SheetRow *header = definition->sheet.rows;
  const Phrase place = header->line ? phrase("%s:%d", definition->source.chars, header->line) : phrase("command line");
  SCOPED(Text) errors = {0};
  for (int i = 0; i < header->count; i++) {
    const char *column = header->cells[i];
    bool repeated = false;
    for (int j = 0; j < i; j++) repeated = repeated || same_column(definition, header->cells[j], column);
    const bool known = words_find("app book", column) < 0 && is_column(definition, column);
    if (repeated)
      text_add(&errors, "\n%s: %s: is repeated; keep one", place.chars, column);
    else if (is_unused_parameter(definition, column))
      text_add(&errors, "\n%s: %s: nothing uses this parameter, so it would change no run; check its spelling",
               place.chars, column);
    else if (!known)
      text_add(&errors, "\n%s: '%.200s' is not a key that can vary; the nearest is '%s'%s", place.chars, column,
               nearest_key(definition, column).chars,
               definition->is_sweep ? "" : ". Head any column of your own id, name, label or comment");
  }
  return errors.length ? failure_raise(PETSC_ERR_USER_INPUT, "%s", errors.chars + 1) : PETSC_SUCCESS;
}

static bool takes_text(const void *context, const char *column) {
  const FoveaKey *key = key_of(context, column);
  return is_label(context, column) || names_a_file(key) || (key && key->type == FOVEA_KEY_TEXT);
}

static PetscErrorCode read_sheet(Definition *definition) {
  SCOPED(Text) content = {0};
  Phrase reason, problem = {""};
  const char *source = definition->source.chars;
  if (!text_from_file(source, MAX_TABLE_BYTES, &content, &reason))
    problem = phrase("%s %s", source, reason.chars);
  else if (!book_parse(content.chars, &(BookColumns){definition, is_column, takes_text}, &definition->sheet, &reason))
    problem = phrase("%s:%s", source, reason.chars);
  else if (definition->sheet.count < 2 || definition->sheet.count > MAX_MEMBERS + 1)
    problem = phrase("%s needs a header of keys, and from 1 to %d rows", source, MAX_MEMBERS);
  if (problem.chars[0]) fovea_input_error(definition->base, "book", "%s", problem.chars);
  return raise_input_errors(definition->base);
}

// An argument with one value is an ordinary override.
static PetscErrorCode add_axis(Definition *definition, const char *argument, Sheet *axes) {
  const size_t length = strcspn(argument, "=");
  const FoveaKey *key = key_of(definition, phrase("%.*s", (int)length, argument).chars);
  Phrase problem;
  SCOPED_SHEET single = {0};
  SheetRow *values = sheet_add_row(&single, 0);
  if (!sweep_expand(argument + length + 1, key && key->unit, values, &problem))
    return failure_raise(PETSC_ERR_USER_INPUT, "command line, '%.200s': %s", argument, problem.chars);
  if (values->count == 1) {
    SCOPED(Text) assignment = {0};
    text_add(&assignment, "%.*s=%s", (int)length, argument, values->cells[0]);
    input_override(definition->base, assignment.chars, NULL);
  } else {
    sheet_add_cell(definition->sheet.rows, argument, length);
    *sheet_add_row(axes, 0) = *values;
    single.count = 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode expand_sweep(Definition *definition, const Command *command) {
  SCOPED_SHEET axes = {0};
  sheet_add_row(&definition->sheet, 0);
  for (int i = 0; i < command->override_count; i++) PetscCall(add_axis(definition, command->overrides[i], &axes));
  if (axes.count == 0)
    return failure_raise(PETSC_ERR_USER_INPUT,
                         "a sweep needs a key with several values, such as key.path=1,2,3 or key.path=0:1:0.25");
  if (!sweep_combine(&axes, &definition->sheet))
    return failure_raise(PETSC_ERR_USER_INPUT, "the sweep has more than %d runs; split it", MAX_MEMBERS);
  if (fovea_input_text(definition->base, "book"))
    fovea_input_error(definition->base, "book", "a book cannot be swept; add the key as a column of the book");
  return raise_input_errors(definition->base);
}

static PetscErrorCode read_on_this_rank(const Command *command, Definition *definition) {
  FoveaInput *base = definition->base;
  PetscCall(raise_input_errors(base));
  const char *book = fovea_input_text(base, "book");
  definition->is_sweep = command->verb == VERB_SWEEP || !book;
  definition->source = definition->is_sweep ? path_join(command->folder.chars, SWEEP_FILE)
                                            : path_join(path_parent(base->file.chars).chars, book);
  PetscCall(command->verb == VERB_SWEEP ? expand_sweep(definition, command) : read_sheet(definition));
  PetscCall(check_header(definition));
  if (!definition->is_sweep) node_remove(base->root, node_index(base->root, "book"));

  // The folder's copy cannot say which spelling was set last. Two that were set at once are for the members to report.
  for (int i = 0; i < definition->keys.alias_count; i++) aliases_settle(definition->keys.aliases[i], base->root);
  base->tables = json_object();
  capture_tables_in(definition, base->root, "");
  const SheetRow *header = definition->sheet.rows;
  for (int column = 0; column < header->count; column++) {
    const FoveaKey *key = key_of(definition, header->cells[column]);
    for (int member = 1; names_a_file(key) && member < definition->sheet.count; member++)
      if (column < header[member].count)
        capture_table(definition, header->cells[column], &header[member].cells[column]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode definition_read(MPI_Comm comm, const FoveaModel *model, const Command *command, FoveaInput **input,
                               Definition *definition) {
  *definition = (Definition){.base = *input, .keys = keys_create(model->name, model->keys)};
  *input = NULL;
  if (!definition->base)
    definition->base = input_overridden(input_from_file(path_join(command->folder.chars, INPUT_FILE).chars),
                                        command->overrides, command->override_count);
  return failure_share(comm, read_on_this_rank(command, definition));
}

void definition_free(Definition *definition) {
  input_free(definition->base);
  keys_free(&definition->keys);
  sheet_free(&definition->sheet);
}

FoveaInput *definition_member(const Definition *definition, int member) {
  const SheetRow *header = definition->sheet.rows, *row = header + member;
  const Phrase place = row->line ? phrase("%s:%d", definition->source.chars, row->line) : phrase("command line");
  FoveaInput *input = input_copy(definition->base);
  if (row->count != header->count) {
    Node where = {.origin = place.chars};
    input_node_error(input, &where, "",
                     "the row has %d cells, and the header %d; close each bracket, and quote a cell that holds a comma",
                     row->count, header->count);
    input->readable = false;
  }
  for (int i = 0; i < header->count && input->readable; i++) {
    if (!row->cells[i][0] || is_label(definition, header->cells[i])) continue;
    SCOPED(Text) assignment = {0};
    text_add(&assignment, "%s=%s", header->cells[i], row->cells[i]);
    input_override(input, assignment.chars, place.chars);
  }
  return input;
}

Text definition_input_text(const Definition *definition) {
  Text text = {0};
  yaml_write(definition->base->root, &text);
  if (!definition->is_sweep) text_add(&text, "book: " BOOK_FILE "\n");
  return text;
}

Text definition_sheet_text(const Definition *definition) {
  Text text = {0};
  for (int i = 0; i < definition->sheet.count; i++) {
    if (i) text_add(&text, "\n");
    csv_add_row(&text, &definition->sheet.rows[i]);
  }
  text_add(&text, "\n");
  return text;
}

// Lists the values of `a` that `b` does not have as written. With `both`, those that it has otherwise too.
static void list_changes(const KeyTable *keys, const Node *a, const Node *b_root, const char *path, bool both,
                         Text *lines) {
  if (words_find("book checkpoint limits", path) >= 0) return;
  for (int i = 0; i < a->count; i++)
    list_changes(keys, a->children[i], b_root, path_of_child(path, a, i).chars, both, lines);
  if (a->kind != NODE_VALUE) return;
  Phrase written = phrase("%s", path);
  const Node *b = aliases_find(keys, b_root, &written);
  if (!b || b->kind != NODE_VALUE)
    text_add(lines, both ? "\n  %s: was %s, now not set" : "\n  %s: was not set, now %s", path, a->text);
  else if (both && strcmp(a->text, b->text) != 0)
    text_add(lines, "\n  %s: was %s, now %s", path, a->text, b->text);
}

// The texts of two sweeps, whose headers may spell a key differently.
static bool same_sweep(const Definition *definition, const char *a, const char *b) {
  for (bool in_header = true; in_header; in_header = a[-1] == ',') {
    const int lengths[] = {(int)strcspn(a, ",\n"), (int)strcspn(b, ",\n")};
    if (!a[lengths[0]] || a[lengths[0]] != b[lengths[1]] ||
        !same_column(definition, phrase("%.*s", lengths[0], a).chars, phrase("%.*s", lengths[1], b).chars))
      return false;
    a += lengths[0] + 1, b += lengths[1] + 1;
  }
  return strcmp(a, b) == 0;
}

PetscErrorCode definition_match_folder(const Definition *definition, const char *folder) {
  const Path input_path = path_join(folder, INPUT_FILE);
  if (!path_exists(input_path.chars)) return PETSC_SUCCESS;
  FoveaInput *stored = input_from_file(input_path.chars);
  SCOPED(Text) lines = {0};
  SCOPED(Text) stored_sheet = {0};
  SCOPED(Text) sheet = definition_sheet_text(definition);
  list_changes(&definition->keys, stored->root, definition->base->root, "", true, &lines);
  list_changes(&definition->keys, definition->base->root, stored->root, "", false, &lines);
  if (!path_exists(path_join(folder, JOURNAL_FILE).chars) || !fovea_input_text(stored, "book") != definition->is_sweep)
    text_add(&lines, "\n  it is not a %s", definition->is_sweep ? "sweep" : "book");
  else if (definition->is_sweep &&
           (file_read(path_join(folder, SWEEP_FILE).chars, MAX_TABLE_BYTES, &stored_sheet) != 0 ||
            !same_sweep(definition, sheet.chars, stored_sheet.chars)))
    text_add(&lines, "\n  it sweeps other values, listed in its " SWEEP_FILE);
  input_free(stored);
  if (!lines.length) return PETSC_SUCCESS;
  return failure_raise(PETSC_ERR_USER_INPUT,
                       "%s holds a run with a different input:%s\n  Give another folder with --out, or --overwrite to "
                       "replace that run.",
                       folder, lines.chars);
}
