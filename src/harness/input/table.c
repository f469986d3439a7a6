// The separator is found by trial: the first with which the whole text is a table. A line that looks like numbers is
// never passed over as a title or a footer, so a wrong separator fails, and does not lose rows.
#include "harness/input/table.h"

#include "harness/input/cells.h"
#include "harness/input/columns.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_TITLE_LINES = 10000 };

typedef struct {
  const char *start, *next; // `start` is NULL past the end
  size_t length;
  long number;
  bool commented; // all of it; it may still be a header
} Line;

typedef struct {
  const FoveaKey *key;
  FoveaTable *table;
  int required; // columns
  char separator;
  Row row;
  Line header, units, data; // the first two may be absent
  int width, places[FOVEA_MAX_COLUMNS];
  long first_with[NUMBER_COMMA_OR_THOUSANDS + 1]; // the line where each form of number first stands
  bool has_decimal_comma;                         // in any column, read or not
  int direction;
  long progress; // how well this separator did
  Phrase problem;
} Reader;

FOVEA_PRINTF(3) static bool fail(Reader *reader, long line, const char *format, ...) {
  FORMATTED(reason, format);
  reader->problem = phrase("line %ld: %s", line, reason.chars);
  return false;
}

static Line after(Line line) {
  do {
    line.start = line.next;
    if (!line.start) break;
    const char *end = strchrnul(line.start, '\n'), *first = line.start + strspn(line.start, " \t");
    line.next = *end ? end + 1 : NULL;
    line.number++;
    line.commented = starts_comment(first) || *first == '%';
    if (line.commented) line.start = first + strspn(first, "#% ");
    for (line.length = 0; line.start + line.length < end && !starts_comment(line.start + line.length);) line.length++;
  } while (strspn(line.start, " \t,;\"") >= line.length);
  return line;
}

static const Row *split(Reader *reader, Line line) {
  row_split(&reader->row, line.start, line.length, reader->separator, CELLS_OF_TABLE);
  return &reader->row;
}

// Between blanks, a heading may be several words.
static const Row *split_headings(Reader *reader, Line line, int width) {
  if (split(reader, line)->count > width && reader->separator == ' ')
    row_split(&reader->row, line.start, line.length, ' ', CELLS_OF_WORDS);
  return &reader->row;
}

static int count_numbers(const Row *row) {
  int count = 0;
  for (int i = 0; i < row->count; i++) count += cell_number(row->cells[i], &(double){0}) != NUMBER_NONE;
  return count;
}

// A lone number above a wider table is a title, such as a count of points.
static bool is_row_of_numbers(Reader *reader, Line line) {
  const Row *row = split(reader, line);
  return !line.commented && count_numbers(row) == row->count && row->count > (reader->required > 1);
}

static bool starts_like_a_number(const char *text) {
  text += strspn(text, " \t\"+-.,");
  return *text >= '0' && *text <= '9';
}

// In a row of units, 1 stands for none.
static bool holds_data(Reader *reader, Line line) {
  const Row *row = split(reader, line);
  int ones = 0;
  for (int i = 1; reader->key->unit && i < row->count; i++) ones += strcmp(row->cells[i], "1") == 0;
  return !line.commented && row->count > 0 && (starts_like_a_number(row->cells[0]) || count_numbers(row) > ones);
}

// Returns how many of the required columns the row names. Columns that it does not name get the place -1.
static int place_by_name(Reader *reader, const Row *row) {
  int named = 0;
  for (int k = 0; k < reader->table->columns; k++) {
    int place = 0;
    while (place < row->count && !heading_names(row->cells[place], reader->key, k)) place++;
    for (int other = 0; other < k; other++)
      if (reader->places[other] == place) place = row->count;
    reader->places[k] = place < row->count ? place : -1;
    named += place < row->count && k < reader->required;
  }
  return named;
}

static Line first_data_from(Reader *reader, Line line) {
  while (line.start && line.number <= MAX_TITLE_LINES && !holds_data(reader, line)) line = after(line);
  return line;
}

// Looks for a header with all the names, above a row that is as wide. The last of several counts.
static bool find_by_names(Reader *reader, Line line) {
  Line data = {.number = 0};
  for (; line.start && line.number <= MAX_TITLE_LINES && (!reader->header.start || line.number < data.number);
       line = after(line)) {
    if (line.commented && (!reader->key->unit || (reader->header.start && !reader->header.commented))) continue;
    if (is_row_of_numbers(reader, line) && reader->row.count >= reader->required) break;
    if (starts_like_a_number(line.start)) continue;
    if (data.number <= line.number) data = first_data_from(reader, after(line));
    if (!data.start) break;
    const int count = split(reader, data)->count, slots = reader->row.slots;
    const Row *row = split_headings(reader, line, slots);
    if (row->count > slots || row->count < count || place_by_name(reader, row) < reader->required) continue;
    reader->header = line;
    reader->data = data;
    reader->width = row->count;
  }
  if (!reader->header.start) return false;
  const Line below = after(reader->header);
  if (below.number < reader->data.number && split(reader, below)->count <= reader->width) reader->units = below;
  return place_by_name(reader, split_headings(reader, reader->header, reader->width)) > 0;
}

static void place_the_rest_in_order(Reader *reader) {
  bool taken[FOVEA_MAX_COLUMNS + 1] = {false};
  for (int k = 0; k < reader->table->columns; k++) taken[reader->places[k] + 1] = true;
  for (int k = 0, place = 0; k < reader->table->columns; k++) {
    while (place < reader->width && taken[place + 1]) place++;
    if (reader->places[k] < 0 && place < reader->width) reader->places[k] = place++;
  }
}

// Takes the first row of numbers alone, with the one or two lines above it as its header and units.
static bool find_by_position(Reader *reader, Line line) {
  const FoveaKey *key = reader->key;
  Line above[2] = {{NULL}, {NULL}};
  for (; line.start && line.number <= MAX_TITLE_LINES; line = after(line)) {
    if (is_row_of_numbers(reader, line)) break;
    if (line.commented && !key->unit) continue;
    above[1] = above[0];
    above[0] = line;
  }
  reader->problem = phrase("it has no rows of numbers; give the columns %s", columns_listed(key).chars);
  if (!line.start || line.number > MAX_TITLE_LINES) return false;
  reader->data = line;
  reader->width = reader->row.count;
  reader->progress++;
  if (above[0].start && !above[0].commented && starts_like_a_number(above[0].start))
    return fail(reader, above[0].number, "'%.*s' is not a row of %d numbers; correct it, or start it with #",
                (int)(above[0].length < 80 ? above[0].length : 80), above[0].start, reader->width);
  if (above[0].start && !above[0].commented && reader->separator != ' ' &&
      place_by_name(reader, split(reader, above[0])) == reader->required && reader->row.count != reader->width)
    return fail(reader, line.number,
                "it has %d columns, but the header has %d; with decimal commas, separate the columns by semicolons",
                reader->width, reader->row.count);
  for (int i = 0; i < 2 && above[i].start && split_headings(reader, above[i], reader->width)->count == reader->width;
       i++) {
    if (i == 1 && count_numbers(&reader->row) > 0) break;
    reader->units = reader->header;
    reader->header = above[i];
  }
  reader->row.count = 0;
  place_by_name(reader, reader->header.start ? split_headings(reader, reader->header, reader->width) : &reader->row);
  // Units vouch for a column under another name. With none, only a title may stand above it.
  const bool vouched = key->unit || !reader->header.start || strchr(key->columns, '|');
  const bool fits = reader->width >= reader->required && reader->width <= reader->table->columns;
  if (fits && vouched) place_the_rest_in_order(reader);
  for (int k = 0; k < reader->required; k++) {
    if (reader->places[k] >= 0) continue;
    if (!reader->header.start)
      return fail(reader, line.number, "it has %d columns and no header; give the %d columns %s", reader->width,
                  reader->required, columns_listed(key).chars);
    return fail(reader, reader->header.number, "the header has no column '%s'; name the columns %s",
                column_name(key, k).chars, columns_listed(key).chars);
  }
  return true;
}

static bool check_order(Reader *reader, long line) {
  const FoveaTable *table = reader->table;
  if (reader->key->type != FOVEA_KEY_CURVE || table->rows < 2) return true;
  const double *last = table->values + (table->rows - 1) * table->columns, before = last[-table->columns];
  const int direction = (*last > before) - (*last < before);
  if (table->rows == 2) reader->direction = direction;
  return (direction && direction == reader->direction) ||
         fail(reader, line, "the %s %.15g follows %.15g; sort the rows either way, and keep one for each value",
              column_name(reader->key, 0).chars, *last, before);
}

static bool append_row(Reader *reader, Line line) {
  FoveaTable *table = reader->table;
  const Row *row = split(reader, line);
  if (row->count > reader->width || row->slots < reader->width)
    return fail(reader, line.number, "it has %d columns, but the first row has %d", row->count, reader->width);
  if ((table->rows & (table->rows - 1)) == 0) // doubles at each power of two
    table->values = allocated(realloc(table->values, (2 * table->rows + 1) * table->columns * sizeof(double)));
  for (int i = 0; i < row->count && !reader->has_decimal_comma; i++)
    reader->has_decimal_comma = strchr(row->cells[i], ',') && cell_number(row->cells[i], &(double){0}) == NUMBER_COMMA;
  for (int k = 0; k < table->columns; k++) {
    const char *cell = reader->places[k] < 0 ? "0" : row->cells[reader->places[k]];
    double *value = &table->values[table->rows * table->columns + k];
    const NumberForm form = cell_number(cell, value);
    if (form == NUMBER_NONE || !isfinite(*value))
      return fail(reader, line.number, "'%.40s' is not a finite number; correct it, or remove the row", cell);
    if (!reader->first_with[form]) reader->first_with[form] = line.number;
    reader->progress++;
  }
  table->rows++;
  return check_order(reader, line.number);
}

static bool read_rows(Reader *reader) {
  long footer = 0;
  for (Line line = reader->data; line.start; line = after(line)) {
    if (line.commented) continue;
    const Row *row = split(reader, line);
    const bool is_data = starts_like_a_number(line.start) || count_numbers(row) > 0 ||
                         (row->count > 0 && starts_like_a_number(row->cells[0]));
    if (is_data && footer) return fail(reader, footer, "text stands among the numbers; remove it, or start it with #");
    if (is_data && !append_row(reader, line)) return false;
    if (!is_data && !footer) footer = line.number;
  }
  return true;
}

static bool check_decimal_marks(Reader *reader) {
  const long point = reader->first_with[NUMBER_POINT], sure = reader->first_with[NUMBER_COMMA],
             unsure = reader->first_with[NUMBER_COMMA_OR_THOUSANDS];
  if (point && (sure || unsure))
    return fail(reader, sure ? sure : unsure,
                "a number has a comma, and one on line %ld a point, so either may group thousands; save the numbers "
                "with one decimal mark and no grouping",
                point);
  return !unsure || reader->has_decimal_comma || (reader->separator == ';' && reader->width > 1) ||
         fail(reader, unsure,
              "the comma in a number may mark decimals or group thousands; save the numbers with decimal points and no "
              "grouping");
}

static bool convert_units(Reader *reader) {
  for (int k = 0; k < reader->table->columns; k++) {
    const int place = reader->places[k];
    if (place < 0) reader->table->unit_choice[k] = -1;
    if (place < 0 || !reader->key->unit) continue;
    Phrase unit = {""}, problem;
    if (reader->header.start)
      unit = heading_unit(split_headings(reader, reader->header, reader->width)->cells[place], reader->key, k);
    bool converted = unit.chars[0] && column_convert(reader->key, k, unit.chars, reader->table, &problem);
    if (!converted && reader->units.start && place < split_headings(reader, reader->units, reader->width)->count) {
      const char *cell = reader->row.cells[place];
      converted = column_convert(reader->key, k, unbracketed(cell).chars, reader->table, &problem) ||
                  (strpbrk(cell, "([") &&
                   column_convert(reader->key, k, heading_unit(cell, reader->key, k).chars, reader->table, &problem));
    } else if (!unit.chars[0]) {
      converted = column_convert(reader->key, k, "", reader->table, &problem);
    }
    if (!converted)
      return fail(reader, (reader->header.start ? reader->header : reader->data).number, "%s", problem.chars);
  }
  return true;
}

static void reverse_rows(FoveaTable *table) {
  for (int64_t i = 0, j = table->rows - 1; i < j; i++, j--) {
    for (int k = 0; k < table->columns; k++) {
      const double value = table->values[i * table->columns + k];
      table->values[i * table->columns + k] = table->values[j * table->columns + k];
      table->values[j * table->columns + k] = value;
    }
  }
}

static bool read_table(Reader *reader, const char *text) {
  const Line first = after((Line){.next = text});
  if (find_by_names(reader, first))
    reader->progress += 2;
  else if (!find_by_position(reader, first))
    return false;
  if (!read_rows(reader) || !check_decimal_marks(reader) || !convert_units(reader)) return false;
  if (reader->direction < 0) reverse_rows(reader->table);
  return true;
}

bool table_parse(const char *text, const FoveaKey *key, FoveaTable *table, Phrase *problem) {
  long best = -1;
  for (const char *separator = ",;\t "; *separator; separator++) {
    *table = (FoveaTable){.columns = words_count(key->columns)};
    Reader reader = {.key = key, .table = table, .required = columns_required(key), .separator = *separator};
    const bool valid = read_table(&reader, text);
    free(reader.row.buffer.chars);
    if (valid) return true;
    free(table->values); // NOLINT(clang-analyzer-unix.Malloc): each round starts a new table
    *table = (FoveaTable){0};
    if (reader.progress > best) *problem = reader.problem;
    if (reader.progress > best) best = reader.progress;
  }
  return false;
}

char *table_format(const FoveaTable *table, const FoveaKey *key) {
  Text csv = {0};
  for (int64_t row = -1; row < table->rows; row++) {
    for (int k = 0; k < table->columns; k++) {
      if (table->unit_choice[k] < 0) continue;
      if (row < 0)
        text_add(&csv, "%s%s", k ? "," : "", column_heading(key, k, table->unit_choice[k]).chars);
      else
        text_add(&csv, "%s%.17g", k ? "," : "", table->values[row * table->columns + k]);
    }
    text_add(&csv, "\n");
  }
  return csv.chars;
}
