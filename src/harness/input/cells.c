#include "harness/input/cells.h"

#include "harness/input/encoding.h"

#include <stdlib.h>
#include <string.h>

static char *trimmed(char *text) {
  static const char padding[] = " \t\"";
  text += strspn(text, padding);
  for (char *end = text + strlen(text); end > text && strchr(padding, end[-1]);) *--end = '\0';
  strip_curly_quotes(text);
  return text;
}

static bool ends_word(const char *at, bool wide) {
  const size_t blanks = strspn(at, " \t");
  return blanks > 0 && at[blanks] != '(' && at[blanks] != '[' && (!wide || blanks > 1 || *at == '\t');
}

static char *end_of_cell(char *cell, char separator, bool wide) {
  char *at = cell + strspn(cell, " "), *closing = *at == '"' ? strchr(at + 1, '"') : NULL;
  if (closing) at = closing;
  if (separator != ' ') return strchrnul(at, separator);
  while (*(at += length_outside_brackets(at, " \t")) && !ends_word(at, wide)) at += strspn(at, " \t");
  return at;
}

void row_split(Row *row, const char *line, size_t length, char separator, bool wide) {
  row->buffer.length = row->count = row->slots = 0;
  text_add(&row->buffer, "%.*s", (int)length, line);
  make_plain(row->buffer.chars);
  for (char *cell = row->buffer.chars; cell && row->slots < FOVEA_MAX_COLUMNS;) {
    if (separator == ' ' && !*(cell += strspn(cell, " \t"))) break;
    char *end = end_of_cell(cell, separator, wide), *next = *end ? end + 1 : NULL;
    *end = '\0';
    row->cells[row->slots] = trimmed(cell);
    if (*row->cells[row->slots++]) row->count = row->slots;
    cell = next;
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
