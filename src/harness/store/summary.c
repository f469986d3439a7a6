#include "harness/store/summary.h"

#include "harness/run_folder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

json_t *summary_read(const char *folder) { return json_load_file(path_join(folder, SUMMARY_FILE).chars, 0, NULL); }

int summary_write(const char *folder, const json_t *summary, bool durable) {
  char *json = allocated(json_dumps(summary, JSON_INDENT(2)));
  Text text = {0};
  text_add(&text, "%s\n", json);
  const int error = file_replace(path_join(folder, SUMMARY_FILE).chars, text.chars, durable);
  free(text.chars);
  free(json);
  return error;
}

const char *summary_text(const json_t *summary, const char *name) {
  const char *text = json_string_value(json_object_get(summary, name));
  return text ? text : "";
}

static void list_value(const json_t *value, const char *path, Text *text) {
  enum { LONGEST_LIST = 10 };
  const char *name;
  json_t *member;
  json_object_foreach((json_t *)value, name, member)
      list_value(member, phrase("%s%s%s", path, *path ? "." : "", name).chars, text);
  for (size_t i = 0; i < json_array_size(value) && i < LONGEST_LIST; i++)
    list_value(json_array_get(value, i), phrase("%s.%zu", path, i).chars, text);
  if (json_array_size(value) > LONGEST_LIST)
    text_add(text, "  %-28s %zu more in " SUMMARY_FILE "\n", path, json_array_size(value) - LONGEST_LIST);
  if (json_is_number(value)) text_add(text, "  %-28s %.10g\n", path, json_number_value(value));
  if (json_is_string(value)) text_add(text, "  %-28s %s\n", path, json_string_value(value));
  if (json_is_null(value)) text_add(text, "  %-28s unknown\n", path);
}

void summary_list_results(const json_t *results, Text *text) {
  text_add(text, "%s", "");
  list_value(results, "", text);
}

json_t *json_number_or_null(double value) { return isfinite(value) ? json_real(value) : json_null(); }

json_t *json_any_text(const char *text) {
  json_t *json = json_string(text);
  if (json) return json;
  char *ascii = allocated(strdup(text));
  for (char *c = ascii; *c; c++)
    if ((unsigned char)*c > 127) *c = '?';
  json = json_string(ascii);
  free(ascii);
  return json;
}
