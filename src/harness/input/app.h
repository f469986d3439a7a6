// What to say of an input whose `app` is none of `apps`, which are names separated by spaces.
#pragma once

#include "harness/input/document.h"

Phrase app_is_unknown(const char *app, const char *apps);
// Records the error.
void app_is_missing(FoveaInput *input, const char *apps);
