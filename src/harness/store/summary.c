#include "harness/store/summary.h"

#include "harness/run_folder.h"

#include <math.h>
#include <string.h>

json_t *summary_read(const char *folder) { return json_load_file(path_join(folder, SUMMARY_FILE).chars, 0, NULL); }

int summary_write(const char *folder, const json_t *summary, bool durable) {
  SCOPED(Text) json = {allocated(json_dumps(summary, JSON_INDENT(2)))};
  SCOPED(Text) text = {0};
  text_add(&text, "%s\n", json.chars);
  return file_replace(path_join(folder, SUMMARY_FILE).chars, text.chars, durable);
}

const char *summary_text(const json_t *summary, const char *name) {
  const char *text = json_string_value(json_object_get(summary, name));
  return text ? text : "";
}

const char *summary_warning(const json_t *summary, int index) {
  return json_string_value(json_array_get(json_object_get(summary, "warnings"), (size_t)index));
}

static void flatten(json_t *value, const char *path, json_t *flat) {
  const char *name;
  json_t *member;
  json_object_foreach(value, name, member) flatten(member, phrase("%s%s%s", path, *path ? "." : "", name).chars, flat);
  for (size_t i = 0; i < json_array_size(value); i++)
    flatten(json_array_get(value, i), phrase("%s.%zu", path, i).chars, flat);
  if (value && !json_is_object(value) && !json_is_array(value)) json_object_set(flat, path, value);
}

json_t *summary_flat_results(const json_t *results) {
  json_t *flat = json_object();
  flatten((json_t *)results, "", flat);
  return flat;
}

// JSON has no infinity, so null stands for it in a limit.
static const char *in_words(const char *name, const json_t *value) {
  if (json_is_string(value)) return json_string_value(value);
  if (json_is_boolean(value)) return json_is_true(value) ? "yes" : "no";
  const char *last_word = strrchr(name, '_');
  return last_word && strcmp(last_word, "_limit") == 0 ? "infinite" : "unknown";
}

void summary_list_results(const json_t *results, Text *text) {
  enum { MOST_LINES = 60 };
  json_t *flat = summary_flat_results(results), *value;
  const char *name;
  size_t lines = 0;
  json_object_foreach(flat, name, value) {
    if (++lines > MOST_LINES && strcmp(name, "error_estimate") != 0) continue;
    if (json_is_number(value))
      text_add(text, "  %-28s %.10g\n", name, json_number_value(value));
    else
      text_add(text, "  %-28s %s\n", name, in_words(name, value));
  }
  if (lines > MOST_LINES) text_add(text, "  and more in " SUMMARY_FILE "\n");
  json_decref(flat);
}

json_t *json_number_or_null(double value) { return isfinite(value) ? json_real(value) : json_null(); }

json_t *json_any_text(const char *text) {
  json_t *json = json_string(text);
  if (json) return json;
  SCOPED(Text) ascii = {allocated(strdup(text))};
  for (char *c = ascii.chars; *c; c++)
    if ((unsigned char)*c > 127) *c = '?';
  return json_string(ascii.chars);
}
