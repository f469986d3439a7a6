#include "harness/batch/sweep.h"

#include "formula/expression.h"

#include <math.h>
#include <string.h>

// Reads up to three constants, and returns how many there are, or 0 if one is not a constant.
static int read_numbers(const char *text, const char *separator, double numbers[3]) {
  for (int count = 0; count < 3; text++) {
    Phrase unused;
    const size_t length = length_outside_brackets(text, separator);
    if (!expression_constant(phrase("%.*s", (int)length, text).chars, &(Scope){0}, &numbers[count++], &unused))
      return 0;
    if (!*(text += length)) return count;
  }
  return 0;
}

typedef struct {
  double first, last, count;
  bool geometric;
} Range;

static bool parse_range(const char *text, Range *range) {
  double numbers[3] = {0, 0, 1};
  range->geometric = starts_with(text, "geomspace(");
  if (range->geometric || starts_with(text, "linspace(")) {
    const char *inside = strchr(text, '(') + 1;
    const size_t length = length_outside_brackets(inside, ")");
    if (strcmp(inside + length, ")") != 0 || read_numbers(phrase("%.*s", (int)length, inside).chars, ",", numbers) != 3)
      return false;
    *range = (Range){numbers[0], numbers[1], numbers[2], range->geometric};
    return range->count >= 2 && range->count == floor(range->count) &&
           (!range->geometric || range->first * range->last > 0);
  }
  if (read_numbers(text, ":", numbers) < 2) return false;
  const double steps = floor((numbers[1] - numbers[0]) / numbers[2] + 1e-9);
  *range = (Range){numbers[0], numbers[0] + steps * numbers[2], steps + 1};
  return steps >= 0;
}

static bool add_range(const char *text, const char *unit, SheetRow *values, Phrase *problem) {
  Range range;
  if (!parse_range(text, &range) || range.count > MAX_MEMBERS) {
    *problem = phrase("'%.80s' is no range of at most %d values; write first:last:step, linspace(first, last, count) "
                      "or geomspace(first, last, count)",
                      text, MAX_MEMBERS);
    return false;
  }
  for (int i = 0; i < (int)range.count; i++) {
    const double share = i ? i / (range.count - 1) : 0;
    double value = range.geometric ? range.first * pow(range.last / range.first, share)
                                   : range.first + share * (range.last - range.first);
    if (!range.geometric && fabs(value) < 1e-15 * fabs(range.first)) value = 0;
    const Phrase cell = phrase("%.14g%s", value, unit); // so that 0.1:0.3:0.1 gives the 0.3 that the user means
    sheet_add_cell(values, cell.chars, strlen(cell.chars));
  }
  return true;
}

static bool is_range(const char *text) {
  const size_t colon = length_outside_brackets(text, ":");
  return starts_with(text, "linspace(") || starts_with(text, "geomspace(") ||
         (text[colon] && strchr("0123456789-+.(", text[0]));
}

bool sweep_expand(const char *text, bool has_unit, SheetRow *values, Phrase *problem) {
  SCOPED_SHEET scratch = {0};
  SheetRow *items = sheet_add_row(&scratch, 0);
  for (size_t length;; text += length + 1) {
    length = length_outside_brackets(text, ",");
    sheet_add_cell(items, text, length);
    if (!text[length]) break;
  }
  const char *last = items->cells[items->count - 1];
  const Phrase shared_unit = phrase("%s", has_unit ? last + length_outside_brackets(last, " ") : "");
  bool valid = true;
  for (int i = 0; i < items->count && valid; i++) {
    char *item = items->cells[i];
    const size_t length = has_unit ? length_outside_brackets(item, " ") : strlen(item);
    const Phrase unit = item[length] ? phrase("%s", item + length) : shared_unit;
    item[length] = '\0';
    SCOPED(Text) cell = {0};
    text_add(&cell, "%s%s", item, unit.chars);
    if (length == 0) *problem = phrase("a value is empty; remove the stray comma");
    valid = length > 0 && (!is_range(item) || add_range(item, unit.chars, values, problem));
    if (valid && !is_range(item)) sheet_add_cell(values, cell.chars, cell.length);
  }
  return valid;
}

bool sweep_combine(const Sheet *axes, Sheet *members) {
  double count = 1;
  for (int axis = 0; axis < axes->count; axis++) count *= axes->rows[axis].count;
  for (int member = 0; count <= MAX_MEMBERS && member < (int)count; member++) {
    SheetRow *row = sheet_add_row(members, 0);
    int stride = (int)count;
    for (const SheetRow *axis = axes->rows; axis < axes->rows + axes->count; axis++) {
      stride /= axis->count;
      const char *value = axis->cells[member / stride % axis->count];
      sheet_add_cell(row, value, strlen(value));
    }
  }
  return count <= MAX_MEMBERS;
}
