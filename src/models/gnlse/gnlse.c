#include "models/gnlse/gnlse.h"

#include "models/gnlse/state.h"

const FoveaModel gnlse_model = {
    .name = "gnlse",
    .summary = "Pulse propagation in an optical fibre, by the generalised nonlinear Schroedinger equation",
    .keys = gnlse_keys,
    .settings_size = sizeof(Settings),
    .configure = gnlse_configure,
    .memory = gnlse_memory,
    .create = gnlse_create,
    .advance = gnlse_advance,
    .persist = gnlse_persist,
    .destroy = gnlse_destroy,
    .snapshot = gnlse_snapshot,
    .diagnose = gnlse_diagnose,
    .export = gnlse_export,
    .refine = gnlse_refine,
    .compare = gnlse_compare,
};
