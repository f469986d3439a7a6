// What a model says about its state. Every rank makes the same calls, and the harness prints and stores them.
#pragma once

#include "harness/input/input.h"

typedef struct FoveaReport FoveaReport;

// Entries of `results` in summary.json. Dots in a name nest it, and a number makes a list: "probes.0.density".
void fovea_report_real(FoveaReport *report, const char *name, double value);
void fovea_report_integer(FoveaReport *report, const char *name, int64_t value);
void fovea_report_flag(FoveaReport *report, const char *name, bool value);
void fovea_report_text(FoveaReport *report, const char *name, const char *text);
// A result that is also kept at every snapshot, as /diagnostics/NAME in result.h5. The unit may be NULL.
void fovea_report_series(FoveaReport *report, const char *name, const char *unit, double value);
// The same, but no result.
void fovea_report_series_only(FoveaReport *report, const char *name, const char *unit, double value);

// Each is shown once, however often it is reported. The summary has the warnings of the last report, so a model keeps
// in its state whatever it still has to warn of. A warning says the remedy.
void fovea_report_warning(FoveaReport *report, const char *message, ...) FOVEA_PRINTF(2);
void fovea_report_note(FoveaReport *report, const char *message, ...) FOVEA_PRINTF(2);
