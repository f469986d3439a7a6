#include "harness/batch/outcomes.h"

#include "harness/batch/queue.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <stdlib.h>
#include <string.h>

// With the header, since a cell means nothing without it.
static json_t *identity(const Sheet *sheet, int member) {
  SCOPED(Text) text = {0};
  csv_add_row(&text, &sheet->rows[0]);
  text_add(&text, "\n");
  csv_add_row(&text, &sheet->rows[member]);
  return json_any_text(text.chars);
}

int outcome_record(const char *folder, const Sheet *sheet, int member, int tries, const json_t *summary) {
  SCOPED(Text) message = {0};
  text_add(&message, "%s", summary_text(summary, "error"));
  for (int i = 0; summary_warning(summary, i); i++)
    text_add(&message, "%swarning: %s", message.length ? " | " : "", summary_warning(summary, i));
  for (char *end; (end = strchr(message.chars, '\n'));) *end = '|'; // a member keeps to one line
  json_auto_t *entry = json_pack(
      "{sisosssoso}", "tries", tries, "row", identity(sheet, member), "status", summary_text(summary, "status"),
      "results", summary_flat_results(json_object_get(summary, "results")), "message", json_any_text(message.chars));
  json_object_set(json_object_get(entry, "results"), "solve_seconds", json_object_get(summary, "solve_seconds"));
  return queue_record(folder, entry);
}

json_t *outcomes_read(const Sheet *sheet, const char *folder) {
  json_auto_t *journal = queue_read_journal(folder);
  json_t *outcomes = json_array();
  for (int member = 0; member < sheet->count; member++) {
    json_auto_t *row = identity(sheet, member);
    json_t *entry = json_object_get(journal, json_string_value(row));
    json_array_append(outcomes, entry ? entry : json_null());
  }
  return outcomes;
}

const char *outcome_status(const json_t *outcomes, int member) {
  const char *status = summary_text(json_array_get(outcomes, member), "status");
  return words_find("finished failed", status) >= 0 ? status : "waiting";
}

// A spreadsheet would run a text that starts like a formula; an apostrophe keeps it text.
static void add_text(Text *csv, const char *text) {
  char *after_number;
  (void)strtod(text, &after_number);
  const bool is_quantity = after_number > text && !strpbrk(after_number, "(|!");
  SCOPED(Text) cell = {0};
  text_add(&cell, "%s%s", *text && strchr("=+-@", *text) && !is_quantity ? "'" : "", text);
  csv_add_cell(csv, cell.chars, false);
}

static void add_member(Text *csv, const Sheet *sheet, const json_t *outcomes, json_t *columns, int member) {
  const json_t *outcome = json_array_get(outcomes, member), *unused;
  const SheetRow *row = &sheet->rows[member];
  const char *name;
  text_add(csv, "%d", member);
  for (int i = 0; i < sheet->rows[0].count; i++) add_text(csv, i < row->count ? row->cells[i] : "");
  add_text(csv, outcome_status(outcomes, member));
  json_object_foreach(columns, name, unused) {
    const json_t *value = json_object_get(json_object_get(outcome, "results"), name);
    if (json_is_number(value))
      text_add(csv, ",%.17g", json_number_value(value));
    else if (json_is_string(value))
      add_text(csv, json_string_value(value));
    else
      add_text(csv, json_is_true(value) ? "true" : json_is_false(value) ? "false" : "");
  }
  add_text(csv, summary_text(outcome, "message"));
  text_add(csv, "\n");
}

int outcomes_write(const Sheet *sheet, const char *folder) {
  json_auto_t *outcomes = outcomes_read(sheet, folder), *columns = json_object();
  json_t *unused;
  for (int member = 1; member < sheet->count; member++)
    json_object_update_missing(columns, json_object_get(json_array_get(outcomes, member), "results"));
  SCOPED(Text) csv = {0};
  const char *name;
  text_add(&csv, "member");
  for (int i = 0; i < sheet->rows[0].count; i++) add_text(&csv, sheet->rows[0].cells[i]);
  add_text(&csv, "status");
  json_object_foreach(columns, name, unused) {
    bool is_key_too = false;
    for (int i = 0; i < sheet->rows[0].count; i++)
      is_key_too = is_key_too || strcmp(sheet->rows[0].cells[i], name) == 0;
    add_text(&csv, phrase("%s%s", is_key_too ? "results." : "", name).chars);
  }
  text_add(&csv, ",message\n");
  for (int member = 1; member < sheet->count; member++) add_member(&csv, sheet, outcomes, columns, member);
  return file_replace(path_join(folder, OUTCOMES_FILE).chars, csv.chars, true);
}
