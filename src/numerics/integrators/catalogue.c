#include "numerics/integrators/catalogue.h"

#include "numerics/integrators/published.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  const char *name, *title;
  bool is_multistep;
  int family, least;
} Family;

static const Family families[] = {
    {"gauss", "Gauss", false, TABLEAU_GAUSS, 1},
    {"radau-ia", "Radau IA", false, TABLEAU_RADAU_IA, 1},
    {"radau-iia", "Radau IIA", false, TABLEAU_RADAU_IIA, 1},
    {"lobatto-iiia", "Lobatto IIIA", false, TABLEAU_LOBATTO_IIIA, 2},
    {"lobatto-iiib", "Lobatto IIIB", false, TABLEAU_LOBATTO_IIIB, 2},
    {"lobatto-iiic", "Lobatto IIIC", false, TABLEAU_LOBATTO_IIIC, 2},
    {"ab", "Adams-Bashforth", true, MULTISTEP_ADAMS_BASHFORTH, 1},
    {"am", "Adams-Moulton", true, MULTISTEP_ADAMS_MOULTON, 1},
    {"bdf", "BDF", true, MULTISTEP_BDF, 1},
    {"nystrom", "Nystrom", true, MULTISTEP_NYSTROM, 2},
    {"milne-simpson", "Milne-Simpson", true, MULTISTEP_MILNE_SIMPSON, 2},
};

// Other names in common use, and the catalogue's own.
static const char *const aliases[][2] = {
    {"forward-euler", "euler"},
    {"explicit-euler", "euler"},
    {"implicit-euler", "backward-euler"},
    {"rk2", "midpoint"},
    {"rk2-midpoint", "midpoint"},
    {"rk3", "kutta3"},
    {"bs3", "bogacki-shampine"},
    {"fehlberg", "fehlberg4"},
    {"fehlberg45", "fehlberg4"},
    {"rkf45", "fehlberg4"},
    {"dopri5", "dormand-prince"},
    {"rk45", "dormand-prince"},
    {"crank-nicolson", "trapezoidal"},
    {"trapezoid", "trapezoidal"},
    {"dirk", "dirk2"},
    {"radau", "radau-iia3"},
    {"radau5", "radau-iia3"},
    {"simpson", "milne-simpson2"},
    {"leapfrog", "nystrom2"},
};

// What follows `known` at the start of `name`, or NULL. Only letters and digits count.
static const char *after(const char *name, const char *known) {
  for (;; name++, known++) {
    name += strspn(name, "-_ ()");
    known += strspn(known, "-_ ()");
    if (!*known) return name;
    if (tolower((unsigned char)*name) != tolower((unsigned char)*known)) return NULL;
  }
}

static bool is_named(const char *name, const char *known) {
  const char *rest = after(name, known);
  return rest && !*rest;
}

static void unpack(const PublishedTableau *published, Tableau *tableau) {
  const int rows = published->dense_stages ? published->dense_stages : published->stages;
  const double *a = published->a;
  *tableau = (Tableau){published->stages, .embedded = published->b_hat != NULL, .dense_degree = published->dense_degree,
                       .dense_stages = published->dense_degree ? rows : 0};
  for (int i = 0; i < rows; i++) {
    tableau->c[i] = published->c[i];
    for (int j = 0; j < i + published->implicit; j++) tableau->a[i][j] = *a++;
    for (int m = 0; m < tableau->dense_degree; m++)
      tableau->dense[i][m] = published->dense[i * tableau->dense_degree + m];
  }
  memcpy(tableau->b, published->b, tableau->stages * sizeof(double));
  if (published->b_hat) memcpy(tableau->b_hat, published->b_hat, tableau->stages * sizeof(double));
}

static bool find_in_family(const char *name, const Family *family, Integrator *integrator) {
  const char *number = after(name, family->title) ? after(name, family->title) : after(name, family->name);
  if (!number || !isdigit((unsigned char)*number)) return false;
  char *end;
  const long count = strtol(number, &end, 10);
  if (*end || count < family->least ||
      count > (family->is_multistep ? (int)MULTISTEP_MAX_STEPS : (int)TABLEAU_MAX_STAGES))
    return false;
  *integrator = (Integrator){.is_multistep = family->is_multistep};
  snprintf(integrator->name, sizeof integrator->name, "%s%ld", family->name, count);
  snprintf(integrator->title, sizeof integrator->title, "%s, %ld %s%s", family->title, count,
           family->is_multistep ? "step" : "stage", count > 1 ? "s" : "");
  if (family->is_multistep)
    integrator->multistep = multistep_of_family(family->family, (int)count);
  else
    tableau_of_family(family->family, (int)count, &integrator->tableau);
  return true;
}

bool integrator_find(const char *name, Integrator *integrator) {
  for (size_t i = 0; i < sizeof aliases / sizeof *aliases; i++)
    if (is_named(name, aliases[i][0])) name = aliases[i][1];
  for (const PublishedTableau *const *published = published_tableaux; *published; published++) {
    if (!is_named(name, (*published)->name)) continue;
    *integrator = (Integrator){.is_multistep = false};
    snprintf(integrator->name, sizeof integrator->name, "%s", (*published)->name);
    snprintf(integrator->title, sizeof integrator->title, "%s", (*published)->title);
    unpack(*published, &integrator->tableau);
    return true;
  }
  for (size_t i = 0; i < sizeof families / sizeof *families; i++)
    if (find_in_family(name, &families[i], integrator)) return true;
  return false;
}
