#include "harness/run/reporter.h"
#include "harness/store/summary.h"

#include <stdlib.h>
#include <string.h>

FoveaReport report_create(Console *console) {
  return (FoveaReport){.console = console, .results = json_object(), .warnings = json_array(), .shown = json_object()};
}

void report_free(FoveaReport *report) {
  json_decref(report->results);
  json_decref(report->warnings);
  json_decref(report->shown);
}

void report_begin(FoveaReport *report, bool shows_warnings, json_t *series, int64_t snapshot) {
  json_object_clear(report->results);
  json_array_clear(report->warnings);
  report->shows_warnings = shows_warnings;
  report->series = series;
  report->snapshot = snapshot;
}

static void set_item(json_t *list, size_t index, json_t *value) {
  while (json_array_size(list) <= index) json_array_append_new(list, json_null());
  json_array_set_new(list, index, value);
}

static bool starts_with_index(const char *name) {
  const size_t digits = strspn(name, "0123456789");
  return digits > 0 && strchr(".", name[digits]);
}

static void put(json_t *container, const char *name, json_t *value) {
  const size_t length = strcspn(name, ".");
  const Phrase part = phrase("%.*s", (int)length, name);
  const size_t index = strtoul(part.chars, NULL, 10);
  json_t *member = json_is_array(container) ? json_array_get(container, index) : json_object_get(container, part.chars);
  if (!name[length] || !(json_is_array(member) || json_is_object(member))) {
    member = !name[length] ? value : starts_with_index(name + length + 1) ? json_array() : json_object();
    if (json_is_array(container))
      set_item(container, index, member);
    else
      json_object_set_new(container, part.chars, member);
  }
  if (name[length]) put(member, name + length + 1, value);
}

void fovea_report_real(FoveaReport *report, const char *name, double value) {
  put(report->results, name, json_number_or_null(value));
}

void fovea_report_integer(FoveaReport *report, const char *name, int64_t value) {
  put(report->results, name, json_integer(value));
}

void fovea_report_flag(FoveaReport *report, const char *name, bool value) {
  put(report->results, name, json_boolean(value));
}

void fovea_report_text(FoveaReport *report, const char *name, const char *text) {
  put(report->results, name, json_any_text(text));
}

void fovea_report_series_only(FoveaReport *report, const char *name, const char *unit, double value) {
  if (!report->series) return;
  if (!json_object_get(report->series, name))
    json_object_set_new(report->series, name, json_pack("{ss*s[]}", "unit", unit, "values"));
  set_item(json_object_get(json_object_get(report->series, name), "values"), report->snapshot,
           json_number_or_null(value));
}

void fovea_report_series(FoveaReport *report, const char *name, const char *unit, double value) {
  fovea_report_real(report, name, value);
  fovea_report_series_only(report, name, unit, value);
}

// The numbers in a message change as a run goes on, so it is known by its format, unless that is all arguments.
static bool is_new(FoveaReport *report, const char *format, const char *text) {
  const char *identity = format[0] == '%' ? text : format;
  if (json_object_get(report->shown, identity)) return false;
  json_object_set_new_nocheck(report->shown, identity, json_true());
  return true;
}

void fovea_report_warning(FoveaReport *report, const char *message, ...) {
  FORMATTED(text, message);
  json_array_append_new(report->warnings, json_any_text(text.chars));
  if (report->shows_warnings && is_new(report, message, text.chars)) console_warn(report->console, text.chars);
}

void fovea_report_note(FoveaReport *report, const char *message, ...) {
  FORMATTED(text, message);
  if (is_new(report, message, text.chars)) console_say(report->console, "note: %s", text.chars);
}
