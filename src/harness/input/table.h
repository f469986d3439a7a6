// Tables of numbers as instruments and spreadsheets save them: titles, a header, units, numbers, and a footer.
#pragma once

#include "base/text.h"
#include "harness/input/input.h"

enum { MAX_TABLE_BYTES = 1 << 30 };

// Returns false, with the line and the reason in `problem`, if the decoded text is not the table that the key wants.
bool table_parse(const char *text, const FoveaKey *key, FoveaTable *table, Phrase *problem);
// As CSV with a header and full precision, from malloc.
char *table_format(const FoveaTable *table, const FoveaKey *key);
