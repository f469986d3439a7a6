#include "harness/input/columns.h"

#include "harness/input/units.h"

#include <ctype.h>
#include <string.h>

// Sets the piece at `index`, if the text has that many.
static bool piece_at(const char *text, char separator, int index, Phrase *piece) {
  for (; index > 0 && text; index--)
    if ((text = strchr(text, separator))) text++;
  *piece = phrase("%.*s", text ? (int)(strchrnul(text, separator) - text) : 0, text ? text : "");
  return text != NULL;
}

static bool unit_at(const FoveaKey *key, int column, int choice, Phrase *unit) {
  Phrase choices;
  piece_at(key->unit ? key->unit : "", ';', column, &choices);
  return piece_at(choices.chars, '|', choice, unit);
}

Phrase column_name(const FoveaKey *key, int column) {
  Phrase name;
  piece_at(words_at(key->columns, column).chars, '|', 0, &name);
  name.chars[strcspn(name.chars, "?")] = '\0';
  return name;
}

int columns_required(const FoveaKey *key) {
  int count = 0;
  while (count < words_count(key->columns) && !strchr(words_at(key->columns, count).chars, '?')) count++;
  return count;
}

Phrase column_heading(const FoveaKey *key, int column, int unit_choice) {
  Phrase unit;
  unit_at(key, column, unit_choice, &unit);
  if (!unit.chars[0]) return column_name(key, column);
  return phrase("%s (%s)", column_name(key, column).chars, strcmp(unit.chars, "*") == 0 ? "any" : unit.chars);
}

Phrase columns_listed(const FoveaKey *key) {
  Phrase list = {""};
  for (int k = 0; k < words_count(key->columns); k++)
    phrase_add(&list, k == columns_required(key) ? ", and optionally " : ", ", "%s", column_heading(key, k, 0).chars);
  return list;
}

static bool is_letter(char c) { return isalnum((unsigned char)c) || (unsigned char)c > 127; }

// What follows the name at the start of the heading, or NULL.
static const char *after_name(const char *heading, const char *name) {
  for (; *name; name++) {
    if (!is_letter(*name)) continue;
    while (*heading && !is_letter(*heading)) heading++;
    if (tolower((unsigned char)*heading++) != tolower((unsigned char)*name)) return NULL;
  }
  return is_letter(*heading) ? NULL : heading;
}

static const char *after_longest_name(const char *heading, const FoveaKey *key, int column) {
  const Phrase names = words_at(key->columns, column);
  const char *furthest = NULL;
  Phrase name;
  for (int i = 0; piece_at(names.chars, '|', i, &name); i++) {
    const char *rest = after_name(heading, name.chars);
    if (rest && (!furthest || rest > furthest)) furthest = rest;
  }
  return furthest;
}

bool heading_names(const char *heading, const FoveaKey *key, int column) {
  const char *rest = after_longest_name(heading, key, column);
  return rest && (key->unit || !rest[strspn(rest, ")]")]);
}

// Where the bracket opens that the text's last character closes, or NULL.
static const char *last_bracket(const char *text) {
  int depth = 0;
  for (const char *c = text + strlen(text); c-- > text;) {
    depth += (*c == ')' || *c == ']') - (*c == '(' || *c == '[');
    if (depth <= 0) return *c == '(' || *c == '[' ? (c[1] ? c : NULL) : NULL;
  }
  return NULL;
}

Phrase unbracketed(const char *text) {
  text += strspn(text, " ");
  return last_bracket(text) == text ? phrase("%.*s", (int)strlen(text) - 2, text + 1) : phrase("%s", text);
}

Phrase heading_unit(const char *heading, const FoveaKey *key, int column) {
  static const char joints[] = " _/,";
  const char *rest = after_longest_name(heading, key, column), *bracket = last_bracket(heading);
  if (!rest && (unit_is_known(heading) || starts_with(heading, "dB"))) return unbracketed(heading);
  if (!rest) rest = bracket ? bracket : heading + strcspn(heading, joints);
  rest += strspn(rest, ")]");
  rest += strspn(rest, joints);
  if (starts_with(rest, "in ")) rest += 3;
  // Words may follow the name, as in "wavelength in vacuum (nm)"; but "ps/(nm km)" is one unit.
  const bool only_words = bracket && bracket > rest && strcspn(rest, "/*^0123456789") >= (size_t)(bracket - rest);
  Phrase unit = unbracketed(only_words ? bracket : rest);
  for (char *per; (per = strstr(unit.chars, "_per_"));)
    unit = phrase("%.*s/%s", (int)(per - unit.chars), unit.chars, per + 5);
  return unit;
}

static bool fits(const char *given, const char *wanted, int column, FoveaTable *table) {
  Phrase unused;
  if (strcmp(wanted, "*") == 0) return strncasecmp(given, "dB", 2) != 0; // a level is never an amount
  if (!*wanted) return strcmp(given, "1") == 0 || (strncasecmp(given, "dB", 2) != 0 && !unit_is_known(given));
  if (starts_with(wanted, "dB") && !starts_with(wanted, "dB/")) return strcasecmp(given, wanted) == 0;

  return *given && unit_convert(given, wanted, table->values + column, table->rows, table->columns, &unused);
}

bool column_convert(const FoveaKey *key, int column, const char *given, FoveaTable *table, Phrase *problem) {
  Phrase wanted, choices = {""};
  for (int choice = 0; unit_at(key, column, choice, &wanted); choice++) {
    table->unit_choice[column] = choice;
    if (fits(given, wanted.chars, column, table)) return true;
    const char *words = !wanted.chars[0] ? "no unit" : wanted.chars[0] == '*' ? "any linear unit" : wanted.chars;
    phrase_add(&choices, " or ", "%s", words);
  }
  if (*given)
    *problem =
        phrase("the column of %s is in '%.80s', but needs %s, or a unit that converts to that; correct the header",
               column_name(key, column).chars, given, choices.chars);
  else
    *problem = phrase("the column of %s has no unit; above the numbers, write a header such as '%s', with your units",
                      column_name(key, column).chars, columns_listed(key).chars);
  return false;
}
