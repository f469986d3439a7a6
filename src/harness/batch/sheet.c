#include "harness/batch/sheet.h"

#include "harness/input/cells.h"

#include <stdlib.h>
#include <string.h>

SheetRow *sheet_add_row(Sheet *sheet, int line) {
  if ((sheet->count & (sheet->count - 1)) == 0) // doubles at each power of two
    sheet->rows = allocated(realloc(sheet->rows, (2 * sheet->count + 1) * sizeof(SheetRow)));
  sheet->rows[sheet->count] = (SheetRow){.line = line};
  return &sheet->rows[sheet->count++];
}

void sheet_add_cell(SheetRow *row, const char *text, size_t length) {
  for (; length > 0 && strchr(" \t", *text); length--) text++;
  while (length > 0 && strchr(" \t", text[length - 1])) length--;
  row->cells = allocated(realloc(row->cells, (row->count + 1) * sizeof(char *)));
  row->cells[row->count++] = allocated(strndup(text, length));
}

static void free_row(SheetRow *row) {
  for (int i = 0; i < row->count; i++) free(row->cells[i]);
  free(row->cells);
}

void sheet_free(Sheet *sheet) {
  for (int i = 0; i < sheet->count; i++) free_row(&sheet->rows[i]);
  free(sheet->rows);
  *sheet = (Sheet){0};
}

void sheet_drop_rows(Sheet *sheet, int count) {
  for (int i = 0; i < count; i++) free_row(&sheet->rows[i]);
  sheet->count -= count;
  if (count) memmove(sheet->rows, sheet->rows + count, sheet->count * sizeof(SheetRow));
}

// Reads from after an opening quote to after the closing one. Returns NULL if there is none.
static const char *read_quoted(const char *text, Text *cell, int *line) {
  for (; *text; text++) {
    if (*text == '"' && *++text != '"') return text;
    *line += *text == '\n';
    text_add(cell, "%c", *text);
  }
  return NULL;
}

// A cell typed by hand, such as max(s1, s2) or [1, 2], keeps the commas inside its brackets.
static size_t plain_length(const char *text, char separator) {
  size_t length = 0;
  for (int depth = 0; !strchr("\r\n", text[length]) && (depth > 0 || text[length] != separator); length++)
    depth += (strchr("([{", text[length]) != NULL) - (strchr(")]}", text[length]) != NULL);
  return length;
}

static const char *read_row(const char *text, char separator, SheetRow *row, int *line) {
  for (;; text++) {
    Text cell = {0};
    text += strspn(text, separator == '\t' ? " " : " \t");
    if (*text == '"') text = read_quoted(text + 1, &cell, line);
    const size_t length = text ? plain_length(text, separator) : 0;
    text_add(&cell, "%.*s", (int)length, text ? text : "");
    sheet_add_cell(row, cell.chars, cell.length);
    free(cell.chars);
    if (!text || *(text += length) != separator) return text;
  }
}

static bool is_empty(const SheetRow *row) {
  for (int i = 0; i < row->count; i++)
    if (row->cells[i][0]) return false;
  return true;
}

bool sheet_parse(const char *text, char separator, Sheet *sheet, Phrase *problem) {
  *sheet = (Sheet){0};

  for (int line = 1; *text; line++) {
    if (starts_comment(text)) {
      text += strcspn(text, "\r\n");
    } else {
      SheetRow *row = sheet_add_row(sheet, line);
      text = read_row(text, separator, row, &line);
      if (!text)
        *problem = phrase("%d: a quote is never closed; close it, and double any quote inside a cell", row->line);
      if (!text) return false;
      if (is_empty(row)) free_row(&sheet->rows[--sheet->count]);
    }
    text += starts_with(text, "\r\n") ? 2 : *text != '\0';
  }
  return true;
}

void csv_add_cell(Text *csv, const char *cell, bool first_in_row) {
  const char *quote = strpbrk(cell, ",\"\r\n([{#") ? "\"" : "";
  text_add(csv, "%s%s", first_in_row ? "" : ",", quote);
  for (size_t length; *cell; cell += length) {
    length = *cell == '"' ? 1 : strcspn(cell, "\"");
    text_add(csv, "%.*s%s", (int)length, cell, *cell == '"' ? "\"" : "");
  }
  text_add(csv, "%s", quote);
}

void csv_add_row(Text *csv, const SheetRow *row) {
  for (int i = 0; i < row->count; i++) csv_add_cell(csv, row->cells[i], i == 0);
}
