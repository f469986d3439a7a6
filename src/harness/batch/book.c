#include "harness/batch/book.h"

#include "harness/input/cells.h"
#include "harness/input/encoding.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_TITLE_ROWS = 100 };

// Respells the cell as the column that it names, if it names one.
static bool names_a_column(char *cell, const BookColumns *columns) {
  Phrase name = phrase("%s", cell);
  make_plain(name.chars);
  strip_curly_quotes(name.chars);
  if (!columns->exists(columns->context, name.chars))
    for (char *c = name.chars; *c; c++) *c = (char)tolower((unsigned char)*c);
  if (strlen(cell) >= sizeof name.chars || !columns->exists(columns->context, name.chars)) return false;
  memcpy(cell, name.chars, strlen(name.chars) + 1);
  return true;
}

// The header is the first of the rows that name the most columns. Returns how many it names.
static int find_header(const Sheet *sheet, const BookColumns *columns, int *header) {
  int most = *header = 0;
  for (int i = 0; i < sheet->count && i < MAX_TITLE_ROWS; i++) {
    const SheetRow *row = &sheet->rows[i];
    int named = 0;
    for (int k = 0; k < row->count; k++) {
      Phrase cell = phrase("%s", row->cells[k]);
      named += names_a_column(cell.chars, columns);
    }
    if (named > most) *header = i;
    if (named > most) most = named;
    if (named == row->count && named > 1) break;
  }
  return most;
}

// The form of the number that a cell starts with, before any unit or percent sign.
static NumberForm leading_number(const char *cell) {
  return cell_number(phrase("%.*s", (int)strcspn(cell, " %"), cell).chars, &(double){0});
}

static bool may_group_thousands(const char *cell) {
  Phrase with_comma = phrase("%s", cell);
  char *point = strchr(with_comma.chars, '.');
  if (point) *point = ',';
  return leading_number(with_comma.chars) == NUMBER_COMMA_OR_THOUSANDS;
}

static bool use_decimal_points(Sheet *sheet, const BookColumns *columns, char separator, Phrase *problem) {
  int comma_line = 0, doubtful_line[2] = {0, 0};
  const char *doubtful[2] = {NULL, NULL}; // with a point, and with a comma
  bool commas_are_decimal = separator == ';', has_point = false;
  for (int k = 0; k < sheet->rows->count; k++) {
    if (columns->takes_text(columns->context, sheet->rows->cells[k])) continue;
    for (const SheetRow *row = sheet->rows + 1; row < sheet->rows + sheet->count; row++) {
      if (k >= row->count) continue;
      char *cell = row->cells[k];
      if (!strpbrk(cell, "[{")) make_plain(cell); // a section may hold a path
      const NumberForm form = leading_number(cell);
      const bool comma = form == NUMBER_COMMA || form == NUMBER_COMMA_OR_THOUSANDS;
      if ((comma || form == NUMBER_POINT) && !doubtful[comma] && may_group_thousands(cell)) {
        doubtful[comma] = cell;
        doubtful_line[comma] = row->line;
      }
      has_point = has_point || form == NUMBER_POINT;
      commas_are_decimal = commas_are_decimal || form == NUMBER_COMMA;
      if (comma) comma_line = row->line;
      if (comma) *strchr(cell, ',') = '.';
    }
  }
  const bool comma = doubtful[1] && (has_point || !commas_are_decimal);
  if (!comma && !(doubtful[0] && comma_line)) return true;
  Phrase number = phrase("%.40s", doubtful[comma]);
  if (comma) *strchr(number.chars, '.') = ',';
  *problem = phrase("%d: the mark in '%s' may be for decimals or for thousands; save the numbers with one decimal mark "
                    "and no grouping",
                    doubtful_line[comma], number.chars);
  return false;
}

// A spreadsheet saves columns that were once used.
static void drop_empty_columns(Sheet *sheet) {
  int width = sheet->rows->count;
  while (width > 1 && !sheet->rows->cells[width - 1][0]) width--;
  for (SheetRow *row = sheet->rows; row < sheet->rows + sheet->count; row++)
    while (row->count > width && !row->cells[row->count - 1][0]) free(row->cells[--row->count]);
}

bool book_parse(const char *text, const BookColumns *columns, Sheet *sheet, Phrase *problem) {
  int most = -1, header = 0;
  char separator = ',';
  for (const char *trial = ",;\t"; *trial; trial++) {
    int row;
    const bool closed = sheet_parse(text, *trial, sheet, problem);
    const int named = find_header(sheet, columns, &row);
    const bool settled = closed && named > 1 && named == sheet->rows[row].count;
    if (named > most) {
      most = named;
      header = row;
      separator = *trial;
    }
    sheet_free(sheet);
    if (settled) break;
  }
  if (!sheet_parse(text, separator, sheet, problem)) return false;
  if (sheet->count == 0) return true;
  sheet_drop_rows(sheet, header);
  for (int k = 0; k < sheet->rows->count; k++) names_a_column(sheet->rows->cells[k], columns);
  drop_empty_columns(sheet);
  return use_decimal_points(sheet, columns, separator, problem);
}
