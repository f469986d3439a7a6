// Cuts the text of a table or a book into cells, and reads numbers from them.
#pragma once

#include "base/text.h"
#include "harness/input/input.h"

typedef enum {
  CELLS_OF_TABLE, // one line, in which stray quotes are padding
  CELLS_OF_WORDS, // the same, but between blanks a cell may be several words: it ends at a tab, or two blanks or more
  CELLS_OF_BOOK,  // quotes may hold line ends, and brackets keep the commas of a cell typed by hand: max(s1, s2)
} CellStyle;

// Cuts out the cell at *cursor, in place, without its padding and quotes, and moves the cursor past it. `ending` is
// what came after it: a separator, a line end or 0. Returns NULL if a book's quote is never closed.
// `separator` is one of , ; tab and space. A space stands for any run of blanks, but what is in brackets stays with the
// word before it.
char *cell_cut(char **cursor, char separator, CellStyle style, char *ending);

// One line of a table. Zero-initialise it, and free its buffer.
typedef struct {
  char *cells[FOVEA_MAX_COLUMNS];
  int count; // without the empty cells at its end
  int slots; // with them
  Text buffer;
} Row;

void row_split(Row *row, const char *line, size_t length, char separator, CellStyle style);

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
