#include "models/gpe/gpe.h"

#include "models/gpe/state.h"

const FoveaModel gpe_model = {
    .name = "gpe",
    .summary = "Ground states and dynamics of condensates, by the Gross-Pitaevskii equation in 1 to 3 dimensions",
    .keys = gpe_keys,
    .settings_size = sizeof(Settings),
    .configure = gpe_configure,
    .memory = gpe_memory,
    .create = gpe_create,
    .advance = gpe_advance,
    .persist = gpe_persist,
    .destroy = gpe_destroy,
    .snapshot = gpe_snapshot,
    .diagnose = gpe_diagnose,
    .export = gpe_export,
    .refine = gpe_refine,
    .compare = gpe_compare,
};
