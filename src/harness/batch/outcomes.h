// How the members of a batch ended: as entries of its journal, and as results.csv.
#pragma once

#include "harness/batch/sheet.h"

#include <jansson.h>

// Adds an entry from the member's summary, or with none for a member that starts. `tries` counts its starts that did
// not end in a stop. Returns 0 or an errno value, as does outcomes_write.
int outcome_record(const char *folder, const Sheet *sheet, int member, int tries, const json_t *summary);
// The journal's last entry for each member, at its index. It is null if there is none for the row as it is now.
json_t *outcomes_read(const Sheet *sheet, const char *folder);
// "finished", "failed" or "waiting".
const char *outcome_status(const json_t *outcomes, int member);
int outcomes_write(const Sheet *sheet, const char *folder);
