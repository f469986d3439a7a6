// The lists and ranges of `fovea sweep`, and their combinations.
#pragma once

#include "harness/batch/sheet.h"

enum { MAX_MEMBERS = 1000000 };

// Expands "a,b,c", "first:last[:step]", "linspace(first, last, count)" or "geomspace(...)" into `values`. If the key
// has a unit, one at the end serves all values. Returns false, with the reason in `problem`, for a bad range.
bool sweep_expand(const char *text, bool has_unit, SheetRow *values, Phrase *problem);
// Appends every combination of the rows of `axes` as a row; the last axis varies fastest. False if there are too many.
bool sweep_combine(const Sheet *axes, Sheet *members);
