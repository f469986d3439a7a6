// Prints an app's table of keys for people and for editors.
#pragma once

#include "harness/input/keys.h"

void describe_as_text(const KeyTable *table, const char *summary);
void describe_as_markdown(const KeyTable *table, const char *summary);
void describe_as_schema(const KeyTable *table, const char *summary);
