#include "harness/input/cells.h"

#include "harness/input/encoding.h"

#include <stdlib.h>
#include <string.h>

static char *trimmed(char *text, const char *padding) {
  text += strspn(text, padding);
  for (char *end = text + strlen(text); end > text && strchr(padding, end[-1]);) *--end = '\0';
  return text;
}

// The quote that closes the one at `at`, or NULL. In a book, a quote between them is doubled.
static char *closing_quote(char *at, CellStyle style) {
  while ((at = strchr(at + 1, '"')) && style == CELLS_OF_BOOK && at[1] == '"') at++;
  return at;
}

static void unquote(char *cell, const char *closing) {
  for (const char *from = cell + 1; (*cell = *from); from++) {
    if (from != closing) cell++;
    if (from < closing && *from == '"') from++;
  }
}

static bool ends_word(const char *at, CellStyle style) {
  const size_t blanks = strspn(at, " \t");
  return blanks > 0 && at[blanks] != '(' && at[blanks] != '[' && (style != CELLS_OF_WORDS || blanks > 1 || *at == '\t');
}

static char *end_of_cell(char *at, char separator, CellStyle style) {
  if (style == CELLS_OF_BOOK)
    for (int depth = 0; !strchr("\r\n", *at) && (depth > 0 || *at != separator); at++)
      depth += (strchr("([{", *at) != NULL) - (strchr(")]}", *at) != NULL);
  else if (separator == ' ')
    while (*(at += length_outside_brackets(at, " \t")) && !ends_word(at, style)) at += strspn(at, " \t");
  else
    at = strchrnul(at, separator);
  return at;
}

char *cell_cut(char **cursor, char separator, CellStyle style, char *ending) {
  const bool quote_may_follow_tab = separator == ' ' || (style == CELLS_OF_BOOK && separator != '\t');
  char *cell = *cursor + strspn(*cursor, quote_may_follow_tab ? " \t" : " ");
  char *closing = *cell == '"' ? closing_quote(cell, style) : NULL;
  if (*cell == '"' && !closing && style == CELLS_OF_BOOK) return NULL;
  char *end = end_of_cell(closing ? closing + 1 : cell, separator, style);
  *ending = *end;
  *cursor = end + (*end != '\0');
  *end = '\0';
  if (style == CELLS_OF_BOOK && closing) unquote(cell, closing);
  if (style == CELLS_OF_BOOK) return trimmed(cell, " \t");
  cell = trimmed(cell, " \t\"");
  strip_curly_quotes(cell);
  return cell;
}

void row_split(Row *row, const char *line, size_t length, char separator, CellStyle style) {
  row->buffer.length = row->count = row->slots = 0;
  text_add(&row->buffer, "%.*s", (int)length, line);
  make_plain(row->buffer.chars);
  for (char *cursor = row->buffer.chars, ending = separator; ending && row->slots < FOVEA_MAX_COLUMNS;) {
    if (separator == ' ' && !cursor[strspn(cursor, " \t")]) break;
    row->cells[row->slots] = cell_cut(&cursor, separator, style, &ending);
    if (*row->cells[row->slots++]) row->count = row->slots;
  }
}

bool starts_comment(const char *text) {
  if (*text != '#') return false;
  const size_t length = strspn(++text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
  const bool is_marked = length >= 3 && (text[length] == '!' || text[length] == '?');
  const bool is_absent = (length == 3 && starts_with(text, "N/")) || (length == 2 && starts_with(text, "NV"));
  return !(is_marked || is_absent) || !strchr(",; \t\r\n\"", text[length + is_marked]);
}

static NumberForm comma_form(const char *cell) {
  static const char digits[] = "0123456789";
  cell += strspn(cell, "+-");
  const size_t before = strspn(cell, digits);
  const bool grouped = before >= 1 && before <= 3 && *cell != '0' && strlen(cell) == before + 4;
  return grouped && strspn(cell + before + 1, digits) == 3 ? NUMBER_COMMA_OR_THOUSANDS : NUMBER_COMMA;
}

NumberForm cell_number(const char *cell, double *value) {
  char *end, plain[64];
  *value = strtod(cell, &end);
  if (end > cell && !*end) return strchr(cell, '.') ? NUMBER_POINT : NUMBER_WHOLE;
  const size_t length = strlen(cell);
  if (length == 0 || length >= sizeof plain) return NUMBER_NONE;
  for (size_t i = 0; i <= length; i++)
    plain[i] = (char)(cell[i] == ',' ? '.' : cell[i] == 'd' || cell[i] == 'D' ? 'e' : cell[i]);
  *value = strtod(plain, &end);
  if (*end) return NUMBER_NONE;
  return strchr(cell, ',') ? comma_form(cell) : strchr(cell, '.') ? NUMBER_POINT : NUMBER_WHOLE;
}
