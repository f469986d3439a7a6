// The harness's side of fovea_run_create, which has to be told the apps.
#pragma once

#include "harness/library/library.h"

// `apps` ends with NULL.
FoveaRun *handle_create(const FoveaModel *const *apps, size_t options_size, size_t model_size,
                        const FoveaRunOptions *given);
