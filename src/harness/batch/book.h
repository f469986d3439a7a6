// A book as a spreadsheet saves it: any separator, decimal commas, titles above the header, keys in any case.
#pragma once

#include "harness/batch/sheet.h"

typedef struct {
  const void *context;
  bool (*exists)(const void *context, const char *name);
  bool (*takes_text)(const void *context, const char *name); // so that its cells stay as they are
} BookColumns;

// Gives the header and the rows, with decimal points. Returns false with the line and reason in `problem`.
bool book_parse(const char *text, const BookColumns *columns, Sheet *sheet, Phrase *problem);
