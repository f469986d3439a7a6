#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

void *allocated(void *memory) {
  if (memory) return memory;
  fputs("error: out of memory\n", stderr);
  _Exit(1);
}

void replace_string(char **place, const char *text) {
  char *copy = text ? allocated(strdup(text)) : NULL;
  free(*place);
  *place = copy;
}

void text_add_va(Text *text, const char *format, va_list arguments) {
  char *piece = NULL;
  const int length = vasprintf(&piece, format, arguments);
  piece = allocated(length < 0 ? NULL : piece);
  if (!text->chars || text->length + length >= text->capacity) {
    text->capacity = 2 * (text->length + length) + 64;
    text->chars = allocated(realloc(text->chars, text->capacity));
  }
  memcpy(text->chars + text->length, piece, length + 1);
  text->length += length;
  free(piece);
}

void text_add(Text *text, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  text_add_va(text, format, arguments);
  va_end(arguments);
}

Phrase phrase(const char *format, ...) {
  FORMATTED(result, format);
  return result;
}

void phrase_add(Phrase *list, const char *separator, const char *format, ...) {
  FORMATTED(item, format);
  const size_t length = strlen(list->chars);
  snprintf(list->chars + length, sizeof list->chars - length, "%s%s", length ? separator : "", item.chars);
}

Phrase phrase_of_bytes(double bytes) {
  static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB"};
  int unit = 0;
  for (; bytes >= 999.5 && unit < 5; unit++) bytes /= 1000;
  return phrase("%.3g %s", bytes, units[unit]);
}

Phrase phrase_of_duration(double seconds) {
  if (seconds < 9.95) return phrase("%.2g s", seconds);
  const double whole = round(seconds);
  if (whole < 60) return phrase("%.0f s", whole);
  if (whole < 3600) return phrase("%.0f min %.0f s", floor(whole / 60), fmod(whole, 60));
  return phrase("%.0f h %.0f min", floor(whole / 3600), floor(fmod(whole, 3600) / 60));
}

Phrase phrase_of_position(int dimensions, const double *position) {
  Phrase result = phrase("x = %.6g", position[0]);
  for (int axis = 1; axis < dimensions && axis < 3; axis++)
    phrase_add(&result, ", ", "%c = %.6g", "xyz"[axis], position[axis]);
  return result;
}

static const char *next_word(const char *words) {
  words += strcspn(words, " ");
  return words + strspn(words, " ");
}

int words_count(const char *words) {
  int count = 0;
  for (; words && *words; words = next_word(words)) count++;
  return count;
}

Phrase words_at(const char *words, int index) {
  while (index-- > 0) words = next_word(words);
  return phrase("%.*s", (int)strcspn(words, " "), words);
}

int words_find(const char *words, const char *word) {
  const size_t length = strlen(word);
  for (int index = 0; words && *words; words = next_word(words), index++)
    if (strcspn(words, " ") == length && strncmp(words, word, length) == 0) return index;
  return -1;
}

Phrase words_listed(const char *words) {
  Phrase list = {""};
  for (; words && *words; words = next_word(words)) phrase_add(&list, ", ", "%.*s", (int)strcspn(words, " "), words);
  return list;
}

static int smaller(int a, int b) { return a < b ? a : b; }
static bool same_letter(char a, char b) { return tolower((unsigned char)a) == tolower((unsigned char)b); }

// Insertions, deletions, substitutions and swaps of neighbours, whatever the case.
static int edit_distance(const char *a, const char *b) {
  enum { LONGEST = 63 };
  const int rows = (int)strnlen(a, LONGEST), columns = (int)strnlen(b, LONGEST);
  int cost[LONGEST + 1][LONGEST + 1] = {{0}};
  for (int i = 0; i <= rows; i++) {
    for (int j = 0; j <= columns; j++) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] =
          smaller(1 + smaller(cost[i - 1][j], cost[i][j - 1]), cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost[rows][columns];
}

void nearest_offer(Nearest *nearest, const char *name) {
  const int distance = edit_distance(nearest->word, name);
  if (nearest->best.chars[0] && distance >= nearest->distance) return;
  nearest->best = phrase("%s", name);
  nearest->distance = distance;
  nearest->close = 3 * distance <= (int)strlen(name) + 1;
}

void nearest_offer_words(Nearest *nearest, const char *words) {
  for (; words && *words; words = next_word(words)) nearest_offer(nearest, words_at(words, 0).chars);
}

bool starts_with(const char *text, const char *prefix) { return strncmp(text, prefix, strlen(prefix)) == 0; }

size_t length_outside_brackets(const char *text, const char *ends) {
  size_t length = 0;
  for (int depth = 0; text[length] && (depth > 0 || !strchr(ends, text[length])); length++)
    depth += (strchr("([{", text[length]) != NULL) - (strchr(")]}", text[length]) != NULL);
  return length;
}
