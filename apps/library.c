// All that libfovea.so adds to the harness: the shipped apps. A driver links only its own.
#include "apps.h"

#include "harness/library/handle.h"

FoveaRun *fovea_run_create_sized(size_t options_size, size_t model_size, const FoveaRunOptions *options) {
  static const FoveaModel *const apps[] = {NULL};
  return handle_create(apps, options_size, model_size, options);
}
