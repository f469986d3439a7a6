// What a run stores, prints and reports.
#pragma once

#include "models/delay/settings.h"

// fields.c. The solution at its nodes, and where its layers are.
PetscErrorCode delay_store_fields(const DelaySettings *settings, const DelaySolution *solution, FoveaStore *store);
// At that many evenly spaced points, or with 0 at the nodes.
PetscErrorCode delay_export_fields(const DelayProblem *problem, const DelaySolution *solution, int64_t points,
                                   FoveaExport *csv);

// report.c
void delay_warn_of_assumptions(const DelayBounds *bounds, FoveaReport *report);
PetscErrorCode delay_report_errors(DelayMethod method, const DelaySolution *solution, const double *errors,
                                   double accuracy, FoveaReport *report);
PetscErrorCode delay_report_probes(const DelaySettings *settings, const DelaySolution *solution, FoveaReport *report);

// table.c. `errors` is [row][column][kind][component].
extern const char *const delay_error_names[ERROR_KINDS];
void delay_report_table(const DelayTable *table, int components, const double *errors, FoveaReport *report);
PetscErrorCode delay_store_table(const DelayTable *table, int components, double *errors, FoveaStore *store);
