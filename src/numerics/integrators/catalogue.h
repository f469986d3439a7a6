// Runge-Kutta and multistep methods by name.
#pragma once

#include "numerics/integrators/multistep.h"
#include "numerics/integrators/tableau.h"

typedef struct {
  char name[32];  // as the catalogue spells it, such as "radau-iia3"
  char title[80]; // for people, such as "Radau IIA, 3 stages"
  bool is_multistep;
  Tableau tableau; // only the one that `is_multistep` selects is filled
  Multistep multistep;
} Integrator;

// Case, blanks, hyphens and underscores do not matter. A family's name ends in its number of stages or steps.
bool integrator_find(const char *name, Integrator *integrator);

#define INTEGRATOR_NAMES                                                                                               \
  "euler, midpoint, heun, ralston, kutta3, ssprk3, rk4, rk38, rk23, bogacki-shampine, fehlberg4, fehlberg5, "          \
  "cash-karp, dormand-prince, dop853, backward-euler, implicit-midpoint, trapezoidal, dirk2, tr-bdf2, sdirk2, "        \
  "sdirk3, sdirk4, simpson, leapfrog; with N stages, gaussN, radau-iaN, radau-iiaN, lobatto-iiiaN, lobatto-iiibN, "    \
  "lobatto-iiicN; with N steps, abN, amN, bdfN, nystromN, milne-simpsonN"
