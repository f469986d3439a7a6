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

// Moves past the row and its line end. Returns false if a quote is never closed.
static bool read_row(char **cursor, char separator, SheetRow *row, int *line) {
  char ending = separator;
  while (ending == separator) {
    const char *cell = cell_cut(cursor, separator, CELLS_OF_BOOK, &ending);
    if (!cell) return false;
    sheet_add_cell(row, cell, strlen(cell));
    for (; *cell; cell++) *line += *cell == '\n';
  }
  *cursor += ending == '\r' && **cursor == '\n';
  return true;
}

static bool is_empty(const SheetRow *row) {
  for (int i = 0; i < row->count; i++)
    if (row->cells[i][0]) return false;
  return true;
}

bool sheet_parse(const char *text, char separator, Sheet *sheet, Phrase *problem) {
  *sheet = (Sheet){0};
  SCOPED(Text) copy = {allocated(strdup(text))};
  char *cursor = copy.chars;
  for (int line = 1; *cursor; line++) {
    if (starts_comment(cursor)) {
      cursor += strcspn(cursor, "\r\n");
      cursor += starts_with(cursor, "\r\n") ? 2 : *cursor != '\0';
      continue;
    }
    SheetRow *row = sheet_add_row(sheet, line);
    if (!read_row(&cursor, separator, row, &line)) {
      *problem = phrase("%d: a quote is never closed; close it, and double any quote inside a cell", row->line);
      return false;
    }
    if (is_empty(row)) free_row(&sheet->rows[--sheet->count]);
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
