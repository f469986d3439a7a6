// Tables of numbers: CSV or blank-separated text, with # comments and an optional header row.
#pragma once

#include "harness/text.h"

// With a header, `columns` are found by name; without one, they are all the columns, in order.
// Returns false, with the line and the reason in `problem`, if the text is no such table.
bool table_parse(const char *text, const char *columns, FoveaTable *table, Phrase *problem);
// As CSV with a header and full precision, from malloc.
char *table_format(const FoveaTable *table, const char *columns);
