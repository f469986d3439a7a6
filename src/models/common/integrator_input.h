// The keys by which an input gives a Runge-Kutta or multistep method, alike in every app that takes one.
#pragma once

#include "harness/input/input.h"
#include "numerics/integrators/catalogue.h"

// Rows for a table of keys. PREFIX is "" or a section with its dot, such as "solver.". The app adds its own text key
// for a method by name, whose help can quote INTEGRATOR_NAMES.
// clang-format off
#define INTEGRATOR_KEYS(PREFIX)                                                                                        \
  {PREFIX "tableau.a", FOVEA_KEY_REAL,                                                                                 \
   "The matrix of your own Runge-Kutta method, row by row. A short row ends in zeros.", .list_depth = 2},              \
  {PREFIX "tableau.b", FOVEA_KEY_REAL, "Its weights, one for each stage.", .list_depth = 1},                           \
  {PREFIX "tableau.c", FOVEA_KEY_REAL, "Its nodes. By default, the sums of the rows.", .list_depth = 1},               \
  {PREFIX "tableau.b_hat", FOVEA_KEY_REAL, "The weights of an embedded solution.", .list_depth = 1},                   \
  {PREFIX "nodes", FOVEA_KEY_REAL, "The distinct nodes of a collocation method, as fractions of the step.",            \
   .list_depth = 1},                                                                                                   \
  {PREFIX "multistep.alpha", FOVEA_KEY_REAL,                                                                           \
   "Your own multistep method, sum alpha_j y_(n+j) = h sum beta_j f_(n+j): the alpha_j, oldest first.",                \
   .list_depth = 1},                                                                                                   \
  {PREFIX "multistep.beta", FOVEA_KEY_REAL, "The beta_j, as many as the alpha_j.", .list_depth = 1},                   \
  {PREFIX "rounding", FOVEA_KEY_REAL,                                                                                  \
   "How far your coefficients may be from those meant; 0 takes them as exact. By default, decimals of four or more "   \
   "digits count as rounded if that raises the order.", .least = 0, .most = 0.01}
// clang-format on

typedef enum { INTEGRATOR_ABSENT, INTEGRATOR_GIVEN, INTEGRATOR_BAD } IntegratorReading;

// Reads whichever one of PREFIX `name_key`, tableau, nodes and multistep the input has, and records any errors.
// If the app knows the name itself, it passes that as `own_names`, and the method reads as absent. Otherwise that lists
// the app's other names for the message, or is NULL.
IntegratorReading integrator_read(FoveaInput *input, const char *prefix, const char *name_key, const char *own_names,
                                  Integrator *integrator);
