#include "harness/input/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_COLUMNS = 256 };

typedef struct {
  char *cells[MAX_COLUMNS];
  int count;
} Row;

static char *trimmed(char *text) {
  static const char padding[] = " \t\"";
  text += strspn(text, padding);
  for (char *end = text + strlen(text); end > text && strchr(padding, end[-1]);) *--end = '\0';
  return text;
}

static Row split_row(char *line) {
  Row row = {.count = 0};
  const bool commas = strchr(line, ',') != NULL;
  for (char *cell; row.count < MAX_COLUMNS && (cell = strsep(&line, commas ? "," : " \t"));)
    if (commas || *cell) row.cells[row.count++] = trimmed(cell);
  return row;
}

static bool parse_cell(const char *cell, double *value) {
  char *end;
  *value = strtod(cell, &end);
  return end > cell && !*end && isfinite(*value);
}

// Finds where each wanted column is, from the first row.
static bool locate_columns(const Row *row, bool is_header, const char *columns, int *places, Phrase *problem) {
  const int wanted = words_count(columns);
  if (!is_header && row->count != wanted) {
    *problem = phrase("it has %d columns and no header; give the %d columns %s", row->count, wanted,
                      words_listed(columns).chars);
    return false;
  }
  for (int k = 0; k < wanted; k++) {
    const Phrase name = words_at(columns, k);
    places[k] = is_header ? 0 : k;
    while (is_header && places[k] < row->count && strcasecmp(row->cells[places[k]], name.chars) != 0) places[k]++;
    if (places[k] == row->count) {
      *problem = phrase("the header has no column '%s'; name the columns %s, and start other text with #", name.chars,
                        words_listed(columns).chars);
      return false;
    }
  }
  return true;
}

static bool append_row(const Row *row, int width, const int *places, FoveaTable *table, Phrase *problem) {
  if (row->count != width || width == 0) {
    *problem = phrase("it has %d columns, but the first row has %d", row->count, width);
    return false;
  }
  if ((table->rows & (table->rows - 1)) == 0) // doubles at each power of two
    table->values = allocated(realloc(table->values, (2 * table->rows + 1) * table->columns * sizeof(double)));
  for (int k = 0; k < table->columns; k++) {
    if (parse_cell(row->cells[places[k]], &table->values[table->rows * table->columns + k])) continue;
    *problem = phrase("'%.40s' is not a finite number", row->cells[places[k]]);
    return false;
  }
  table->rows++;
  return true;
}

bool table_parse(const char *text, const char *columns, FoveaTable *table, Phrase *problem) {
  *table = (FoveaTable){.columns = words_count(columns)};
  char *copy = allocated(strdup(starts_with(text, "\xEF\xBB\xBF") ? text + 3 : text)), *rest = copy;
  int places[MAX_COLUMNS] = {0}, width = 0;
  long number = 0;
  bool valid = true;
  for (char *line; valid && (line = strsep(&rest, "\n"));) {
    number++;
    line[strcspn(line, "#\r")] = '\0';
    if (!line[strspn(line, " \t,")]) continue;
    const Row row = split_row(line);
    double first;
    const bool is_header = width == 0 && row.count > 0 && !parse_cell(row.cells[0], &first);
    if (width == 0) valid = locate_columns(&row, is_header, columns, places, problem);
    if (width == 0) width = row.count;
    if (valid && !is_header) valid = append_row(&row, width, places, table, problem);
  }
  free(copy);
  if (!valid)
    *problem = phrase("line %ld: %s", number, problem->chars);
  else if (table->rows == 0)
    *problem = phrase("it has no rows of numbers; give the columns %s", words_listed(columns).chars);
  return valid && table->rows > 0;
}

char *table_format(const FoveaTable *table, const char *columns) {
  Text csv = {0};
  for (int k = 0; k < table->columns; k++)
    text_add(&csv, "%s%c", words_at(columns, k).chars, k + 1 < table->columns ? ',' : '\n');
  for (int64_t i = 0; i < table->rows * table->columns; i++)
    text_add(&csv, "%.17g%c", table->values[i], (i + 1) % table->columns ? ',' : '\n');
  return csv.chars;
}
