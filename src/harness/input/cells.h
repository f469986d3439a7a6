// One line of a table of numbers, cut into cells.
#pragma once

#include "base/text.h"
#include "harness/input/input.h"

typedef struct {
  char *cells[FOVEA_MAX_COLUMNS];
  int count; // without the empty cells at its end
  int slots; // with them
  Text buffer;
} Row;

// Zero-initialise a row, and free its buffer. `separator` is one of , ; tab and space. A space stands for any run of
// blanks, but what is in brackets stays with the word before it; with `wide`, only for a tab or two blanks or more.
void row_split(Row *row, const char *line, size_t length, char separator, bool wide);

// Whether the text starts with #, and is not what a spreadsheet saves for a failed cell, such as #N/A or #DIV/0!.
bool starts_comment(const char *text);

typedef enum {
  NUMBER_NONE,
  NUMBER_WHOLE,
  NUMBER_POINT,
  NUMBER_COMMA,
  NUMBER_COMMA_OR_THOUSANDS, // 1,550
} NumberForm;

// Reads a whole cell, with a decimal point or comma and an exponent after e or d. NaN and infinity count as numbers.
NumberForm cell_number(const char *cell, double *value);
