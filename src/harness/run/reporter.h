// The harness's side of a FoveaReport.
#pragma once

#include "harness/run/console.h"
#include "harness/run/report.h"

#include <jansson.h>

struct FoveaReport {
  Console *console;
  json_t *results, *warnings; // of the latest report
  json_t *shown;              // the formats of the warnings and notes that have been shown
  bool shows_warnings;        // not while a ladder may yet replace this rung
  json_t *series;             // where this report's series go, or NULL if it is not at a snapshot
  int64_t snapshot;
};

FoveaReport report_create(Console *console);
void report_free(FoveaReport *report);
// Forgets the last report's results and warnings.
void report_begin(FoveaReport *report, bool shows_warnings, json_t *series, int64_t snapshot);
