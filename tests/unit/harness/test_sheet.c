#include "testing.h"

#include "harness/batch/book.h"
#include "harness/batch/sweep.h"

#include <stdlib.h>
#include <string.h>

static void assert_row(const SheetRow *row, const char *wanted) {
  Text text = {0};
  for (int i = 0; i < row->count; i++) text_add(&text, "%s%s", i ? "|" : "", row->cells[i]);
  assert_string_equal(text.chars, wanted);
  free(text.chars);
}

static void reads_csv_as_saved_or_typed(void **state) {
  (void)state;
  Sheet sheet;
  Phrase problem;
  assert_true(sheet_parse("# a, \"note\r\na, b\r\n,\r\n\"1,\"\"2\"\"\n3\",\r\nmax(s1, s2), [1, 2]\nmax(1,2\nlast,", ',',
                          &sheet, &problem));
  const char *wanted[] = {"a|b", "1,\"2\"\n3|", "max(s1, s2)|[1, 2]", "max(1,2", "last|"};
  assert_int_equal(sheet.count, 5);
  for (int i = 0; i < 5; i++) assert_row(&sheet.rows[i], wanted[i]);
  assert_int_equal(sheet.rows[2].line, 6);
  sheet_free(&sheet);
  assert_false(sheet_parse("a\n\"b\n", ',', &sheet, &problem));
  assert_true(starts_with(problem.chars, "2: a quote"));
  sheet_free(&sheet);
}

static void any_row_reads_back(void **state) {
  (void)state;
  uint64_t seed = 9;
  for (int trial = 0; trial < 2000; trial++) {
    Sheet sheet = {0}, again;
    SheetRow *row = sheet_add_row(&sheet, 1);
    for (int i = 0; i < 3; i++) {
      char cell[5] = "";
      for (int k = 0; k < 4; k++) cell[k] = "a,\"\n()]#"[(int)(8 * random_uniform(&seed))];
      sheet_add_cell(row, cell, 1 + trial % 4);
    }
    Text csv = {0};
    Phrase problem;
    csv_add_row(&csv, row);
    assert_true(sheet_parse(csv.chars, ',', &again, &problem));
    assert_int_equal(again.rows[0].count, 3);
    for (int i = 0; i < 3; i++) assert_string_equal(again.rows[0].cells[i], row->cells[i]);
    free(csv.chars);
    sheet_free(&again);
    sheet_free(&sheet);
  }
}

static bool exists(const void *context, const char *name) { return words_find(context, name) >= 0; }
static bool is_id(const void *context, const char *name) { return context && strcmp(name, "id") == 0; }

static void reads_books_as_spreadsheets_save_them(void **state) {
  (void)state;
  const BookColumns columns = {"id rate payoff", exists, is_id};
  const char *same[] = {
      "id,rate,payoff\n\"1,5\",-0.05,max(s1,0)\n",
      "sep=;\nMy book; of May\n;;\nID;Rate;payoff;\n1,5;-0,05;max(s1,0);\n",
      "rate\nid\trate\tpayoff\n1,5\t\u22120,05\u00A0\tmax(s1,0)\n",
      "\"id\",\"rate\",\"payoff\"\n\"1,5\",\"-0,05\",\"max(s1,0)\"\n",
  };
  const char *doubtful[][2] = {{"id\trate\na\t1,500\n", "2: the mark in '1,500'"},
                               {"id;rate\na;0,5\nb;1.500\n", "3: the mark in '1.500'"},
                               {"id;rate\na;0.5\nb;1,500\n", "3: the mark in '1,500'"}};
  Sheet sheet;
  Phrase problem;
  for (size_t i = 0; i < sizeof same / sizeof *same; i++) {
    assert_true(book_parse(same[i], &columns, &sheet, &problem));
    assert_int_equal(sheet.count, 2);
    assert_row(&sheet.rows[0], "id|rate|payoff");
    assert_row(&sheet.rows[1], "1,5|-0.05|max(s1,0)");
    sheet_free(&sheet);
  }
  assert_true(book_parse("id,rate\n#a,1\n#N/A,2\n", &columns, &sheet, &problem));
  assert_int_equal(sheet.count, 2);
  assert_row(&sheet.rows[1], "#N/A|2");
  sheet_free(&sheet);
  for (size_t i = 0; i < sizeof doubtful / sizeof *doubtful; i++) {
    assert_false(book_parse(doubtful[i][0], &columns, &sheet, &problem));
    if (!starts_with(problem.chars, doubtful[i][1])) fail_msg("%s", problem.chars);
    sheet_free(&sheet);
  }
}

static void expands_lists_and_ranges(void **state) {
  (void)state;
  const struct {
    const char *text, *values;
    bool has_unit;
  } cases[] = {
      {"1,2 * x, max(1, 2)", "1|2 * x|max(1, 2)"},
      {"[1, 2],[3, 4]", "[1, 2]|[3, 4]"},
      {"1:3", "1|2|3"},
      {"0.1:0.35:0.1,9", "0.1|0.2|0.3|9"},
      {"0.3:-0.1:-0.1", "0.3|0.2|0.1|0|-0.1"},
      {"linspace(0, 1, 3)", "0|0.5|1"},
      {"geomspace(2^8, 2^11, 4)", "256|512|1024|2048"},
      {"5,10 cm", "5 cm|10 cm", true},
      {"5 mm,1:2 m", "5 mm|1 m|2 m", true},
      {"linspace(1, 2, 2) 1/(W km)", "1 1/(W km)|2 1/(W km)", true},
      {"1,,2"},
      {"3:1"},
      {"1:2:0"},
      {"0:1:1e-9"},
      {"1:2:3:4"},
      {"linspace(0, 1)"},
      {"geomspace(0, 1, 3)"},
      {"linspace(0, 1, 2.5)"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Sheet sheet = {0};
    Phrase problem;
    assert_int_equal(sweep_expand(cases[i].text, cases[i].has_unit, sheet_add_row(&sheet, 0), &problem),
                     cases[i].values != NULL);
    if (cases[i].values) assert_row(sheet.rows, cases[i].values);
    sheet_free(&sheet);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(reads_csv_as_saved_or_typed), cmocka_unit_test(any_row_reads_back),
      cmocka_unit_test(reads_books_as_spreadsheets_save_them), cmocka_unit_test(expands_lists_and_ranges)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
