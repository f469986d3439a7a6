// All that libfovea.so adds to the harness: the shipped apps. A driver links only its own.
#include "apps.h"

#include "harness/library/handle.h"

FoveaRun *fovea_run_create_sized(size_t options_size, size_t model_size, const FoveaRunOptions *options) {
  static const FoveaModel *const apps[] = {
      &black_scholes_model, &delay_model,  &diffusion_model, &gnlse_model,      &gpe_model,
      &hyperbolic_model,    &method_model, &ode_model,       &zero_range_model, NULL};
  return handle_create(apps, options_size, model_size, options);
}
