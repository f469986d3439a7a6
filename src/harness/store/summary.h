// summary.json, as people read it. Nothing here needs MPI.
#pragma once

#include "harness/files.h"

#include <jansson.h>

json_t *summary_read(const char *folder); // or NULL
int summary_write(const char *folder, const json_t *summary, bool durable);
const char *summary_text(const json_t *summary, const char *name); // or ""
const char *summary_warning(const json_t *summary, int index);     // NULL after the last
// The results with nested names joined by dots: as a new object, or as a line for each.
json_t *summary_flat_results(const json_t *results);
void summary_list_results(const json_t *results, Text *text);

// JSON has no infinity or NaN, so these are null.
json_t *json_number_or_null(double value);
// JSON is UTF-8, and a path or a message cut short may not be.
json_t *json_any_text(const char *text);
