#include "models/black_scholes/settings.h"

#define CASH_DIVIDENDS(asset)                                                                                          \
  {                                                                                                                    \
    "market.cash_dividends." asset, FOVEA_KEY_REAL,                                                                    \
        "Pairs [date, amount]: on that date, in years, the price of " asset " falls by the amount.",                   \
        .sign = FOVEA_NOT_NEGATIVE, .list_depth = 2                                                                    \
  }

const FoveaKey bs_keys[] = {
    {"market.spots", FOVEA_KEY_REAL, "Today's prices of the assets s1, s2 and s3: one, two or three of them.",
     .required = true, .sign = FOVEA_POSITIVE, .list_depth = 1},
    {"market.rate", FOVEA_KEY_FORMULA,
     "The riskless short rate per year, continuously compounded, at the date t in years from today.", .required = true,
     .variables = "t"},
    {"market.volatilities", FOVEA_KEY_FORMULA,
     "Each asset's volatility per year, such as 0.2 or 20%. It may depend on the date t and on that asset's price s.",
     .required = true, .list_depth = 1, .variables = "t s"},
    {"market.dividends", FOVEA_KEY_FORMULA, "Each asset's continuous dividend yield at the date t. Without it, none.",
     .list_depth = 1, .variables = "t"},
    CASH_DIVIDENDS("s1"),
    CASH_DIVIDENDS("s2"),
    CASH_DIVIDENDS("s3"),
    {"market.correlations", FOVEA_KEY_REAL,
     "The upper triangle by rows, or the whole matrix. It is required for two or three assets.", .least = -1, .most = 1,
     .list_depth = 2},

    {"option.payoff", FOVEA_KEY_FORMULA, "What the holder gets at maturity, or on exercise.", .required = true,
     .variables = "s1 s2 s3"},
    {"option.maturity", FOVEA_KEY_REAL, "Years from today.", .required = true, .least = 0, .most = 1000},
    {"option.exercise", FOVEA_KEY_CHOICE, "When the holder may exercise: european, which is the default, or american.",
     .choices = "european american"},
    {"option.exercise.dates", FOVEA_KEY_REAL,
     "For a Bermudan option, the dates of exercise in years from today. The maturity is always one.",
     .sign = FOVEA_NOT_NEGATIVE, .list_depth = 1},
    {"option.knock_out.below", FOVEA_KEY_REAL,
     "For each asset, the price at or below which the option ends, watched continuously. 0 is no barrier.",
     .sign = FOVEA_NOT_NEGATIVE, .list_depth = 1},
    {"option.knock_out.above", FOVEA_KEY_REAL,
     "For each asset, the price at or above which the option ends. 0 is no barrier.", .sign = FOVEA_NOT_NEGATIVE,
     .list_depth = 1},
    {"option.knock_out.rebate", FOVEA_KEY_REAL,
     "Paid at the moment of a knock-out: one amount, or one for each asset's barriers. Without it, nothing.",
     .list_depth = 1},

    {"greeks", FOVEA_KEY_CHOICE,
     "Sensitivities beyond delta, gamma and theta. Each number that they report costs two more solutions.",
     .list_depth = 1, .choices = "vega rho correlation"},
    {"surface.lower", FOVEA_KEY_REAL, "For each asset, the lowest spot of a range over which the accuracy is held.",
     .sign = FOVEA_POSITIVE, .list_depth = 1},
    {"surface.upper", FOVEA_KEY_REAL, "For each asset, the highest spot of that range.", .sign = FOVEA_POSITIVE,
     .list_depth = 1},
    {"surface.points", FOVEA_KEY_INTEGER,
     "Evenly spaced spots along each side of the range, ends included: 101, 41 or 11 for one, two or three assets.",
     .least = 2, .most = 100000, .list_depth = 1},

    {"mesh.levels", FOVEA_KEY_INTEGER,
     "Levels of the mesh, the base included, so 1 is a uniform grid. Without it, levels are added where they pay.",
     .least = 1, .most = 10},
    {"mesh.base_cells", FOVEA_KEY_INTEGER,
     "Cells along the longest axis of the base level. Without it, `accuracy` decides.", .least = 8, .most = 1 << 20},
    {"mesh.cells", FOVEA_KEY_ALIAS, "mesh.base_cells"},
    {"mesh.coordinates", FOVEA_KEY_CHOICE,
     "log: decorrelated log prices that follow the forwards. price: the prices themselves, up to domain.upper.",
     .fallback = "log", .choices = "log price"},
    {"mesh.refine_where", FOVEA_KEY_FORMULA,
     "Refines where this is true of the option's value u. Without it, where that reduces the requested prices' error.",
     .variables = "s1 s2 s3 t u"},
    {"mesh.regrid_every", FOVEA_KEY_INTEGER, "Steps between regrids by mesh.refine_where; 5 if not given.", .least = 1,
     .most = 1e9},
    {"domain.upper", FOVEA_KEY_REAL, "With price coordinates, the highest price of each asset on the mesh.",
     .sign = FOVEA_POSITIVE, .list_depth = 1},
    {"solver.steps", FOVEA_KEY_INTEGER,
     "Time steps; dates of exercise and dividends add to them. Without it, they follow the cells.", .least = 2,
     .most = 1e7},

    {"accuracy", FOVEA_KEY_REAL,
     "The error of the price over the price, or over 1e-6 of the payoff's scale if that is larger. It is 1e-4 if "
     "neither this nor mesh.base_cells is given.",
     .least = 1e-10, .most = 0.1},
    {"output.snapshots", FOVEA_KEY_INTEGER, "Evenly spaced snapshots after the one at maturity; 0 keeps only today's.",
     .fallback = "0", .least = 0, .most = 1000},
    {NULL},
};
