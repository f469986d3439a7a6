// The columns that a key wants of a table, and how the cells of a header name them and their units.
#pragma once

#include "base/text.h"
#include "harness/input/input.h"

Phrase column_name(const FoveaKey *key, int column);
int columns_required(const FoveaKey *key);
// "wavelength (m), area (m^2)"
Phrase columns_listed(const FoveaKey *key);
// The heading from which a converted column reads back as it is.
Phrase column_heading(const FoveaKey *key, int column, int unit_choice);

// Whether a header's cell has one of the column's names, whatever the case and punctuation. If the key has units, one
// may follow the name.
bool heading_names(const char *heading, const FoveaKey *key, int column);
// The unit in a header's cell: "nm" of "Wavelength (nm)", "lambda / nm" or "wavelength_nm". It may be empty.
Phrase heading_unit(const char *heading, const FoveaKey *key, int column);
// The text without blanks and one pair of brackets round it.
Phrase unbracketed(const char *text);

// Converts a column from the unit given to the first of the key's that fits, and sets the table's unit_choice.
bool column_convert(const FoveaKey *key, int column, const char *given, FoveaTable *table, Phrase *problem);
