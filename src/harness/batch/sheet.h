// A CSV table of texts: the members of a book or a sweep. The first row is the header.
#pragma once

#include "base/text.h"

typedef struct {
  char **cells;
  int count, line;
} SheetRow;

typedef struct {
  SheetRow *rows;
  int count;
} Sheet;

// Skips empty rows and # comments. Returns false, with the line and reason in `problem`, if a quote is left open.
bool sheet_parse(const char *text, char separator, Sheet *sheet, Phrase *problem);
SheetRow *sheet_add_row(Sheet *sheet, int line);
void sheet_add_cell(SheetRow *row, const char *text, size_t length);
void sheet_drop_rows(Sheet *sheet, int count); // the first ones
void sheet_free(Sheet *sheet);
#define SCOPED_SHEET __attribute__((cleanup(sheet_free))) Sheet

// Appends a cell, in quotes if it needs them.
void csv_add_cell(Text *csv, const char *cell, bool first_in_row);
// Appends a row, with no line end.
void csv_add_row(Text *csv, const SheetRow *row);
