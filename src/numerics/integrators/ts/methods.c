// Methods by name, and the scheme that runs each.
#include "numerics/integrators/ts/scheme.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void ivp_method_of(const Integrator *integrator, IvpMethod *method) {
  *method = (IvpMethod){integrator->is_multistep ? IVP_MULTISTEP : IVP_RUNGE_KUTTA, *integrator};
  method->order = integrator->is_multistep ? multistep_order(&integrator->multistep, NULL)
                                           : tableau_order(&integrator->tableau, integrator->tableau.b);
}

// Reads `prefix` and a number from least to most. Returns what follows, or NULL.
static const char *read_numbered(const char *name, const char *prefix, int least, int most, int *number) {
  const size_t length = strlen(prefix);
  char *rest;
  if (strncmp(name, prefix, length) != 0 || !isdigit((unsigned char)name[length])) return NULL;
  const long value = strtol(name + length, &rest, 10);
  *number = (int)value;
  return value >= least && value <= most ? rest : NULL;
}

static bool is_numbered(const char *name, const char *prefix, int least, int most, int *number) {
  const char *rest = read_numbered(name, prefix, least, most, number);
  return rest && !*rest;
}

static bool name_method(IvpMethod *method, IvpKind kind, int order, const char *name, const char *title) {
  method->kind = kind;
  method->order = order;
  snprintf(method->integrator.name, sizeof method->integrator.name, "%s", name);
  snprintf(method->integrator.title, sizeof method->integrator.title, "%s", title);
  return true;
}

static bool find_own(const char *name, IvpMethod *method) {
  int order;
  if (!strcmp(name, "auto")) return name_method(method, IVP_AUTO, 0, name, "explicit, or Radau IIA where stiff");
  if (!strcmp(name, "bdf")) return name_method(method, IVP_BDF, IVP_MAX_BDF_ORDER, name, "BDF of varying order");
  if (!strcmp(name, "adams"))
    return name_method(method, IVP_ADAMS, IVP_MAX_ADAMS_ORDER, name, "Adams of varying order");
  if (!strcmp(name, "taylor")) return name_method(method, IVP_TAYLOR, 0, name, "Taylor");
  if (is_numbered(name, "taylor", 1, IVP_MAX_TAYLOR_ORDER, &order))
    return name_method(method, IVP_TAYLOR, order, name, "Taylor");
  if (is_numbered(name, "abm", 1, IVP_MAX_ADAMS_ORDER, &order))
    return name_method(method, IVP_PREDICTOR_CORRECTOR, order, name, "Adams-Bashforth-Moulton");
  const char *rest = read_numbered(name, "pade", 0, IVP_MAX_PADE_DEGREE, &method->numerator);
  if (!rest || !is_numbered(rest, "-", !method->numerator, IVP_MAX_PADE_DEGREE, &method->denominator)) return false;
  return name_method(method, IVP_PADE, method->numerator + method->denominator, name, "Pade");
}

bool ivp_method_find(const char *name, IvpMethod *method) {
  char plain[sizeof method->integrator.name] = "";
  size_t length = 0;
  // As in the catalogue, case and separators do not matter, except between two numbers.
  for (const char *at = name; *at && length < sizeof plain - 1; at++) {
    if (!strchr(" -_/", *at))
      plain[length++] = (char)tolower((unsigned char)*at);
    else if (length > 0 && isdigit((unsigned char)plain[length - 1]))
      plain[length++] = '-';
  }
  memset(method, 0, sizeof *method);
  if (find_own(plain, method)) return true;
  Integrator integrator;
  if (!integrator_find(name, &integrator)) return false;
  ivp_method_of(&integrator, method);
  return true;
}

bool ivp_method_is_explicit(const IvpMethod *method) {
  const Integrator *integrator = &method->integrator;
  switch (method->kind) {
  case IVP_RUNGE_KUTTA: return tableau_kind(&integrator->tableau) == TABLEAU_EXPLICIT;
  case IVP_MULTISTEP: return integrator->multistep.beta[integrator->multistep.steps] == 0;
  case IVP_PADE: return method->denominator == 0;
  default: return method->kind != IVP_AUTO && method->kind != IVP_BDF;
  }
}

bool ivp_method_needs_tolerance(const IvpMethod *method) {
  return method->kind == IVP_AUTO || method->kind == IVP_BDF || method->kind == IVP_ADAMS ||
         (method->kind == IVP_TAYLOR && method->order == 0);
}

int ivp_method_vectors(const IvpMethod *method) {
  const int shared = 12, order = method->order ? method->order : 26;
  const Tableau *tableau = &method->integrator.tableau;
  switch (method->kind) {
  case IVP_AUTO: return shared + order + 5 * 7;
  case IVP_RUNGE_KUTTA: return shared + 4 + tableau->stages * (tableau_kind(tableau) == TABLEAU_FULLY_IMPLICIT ? 5 : 1);
  case IVP_BDF: return shared + order + 8;
  case IVP_TAYLOR:
  case IVP_PADE: return shared + order + 6;
  default: return shared + 2 * PetscMax(order, method->integrator.multistep.steps) + 24;
  }
}

static PetscErrorCode create_one_step(Ivp *ivp, Scheme **scheme) {
  const IvpMethod *method = &ivp->method;
  const Tableau *tableau = &method->integrator.tableau;
  if (method->kind == IVP_PADE) return ivp_pade_create(ivp, method->numerator, method->denominator, scheme);
  if (method->kind == IVP_RUNGE_KUTTA)
    return (tableau_kind(tableau) == TABLEAU_FULLY_IMPLICIT ? ivp_implicit_create : ivp_runge_kutta_create)(
        ivp, tableau, PetscMax(method->order, 1), scheme);
  const int order = method->order ? method->order : ivp_taylor_order(ivp->rtol);
  if (ivp->problem.series) return ivp_taylor_create(ivp, order, scheme);
  return ivp_pade_create(ivp, method->order ? order : PetscMin(order, 8), 0, scheme);
}

PetscErrorCode ivp_scheme_create(Ivp *ivp, Scheme **scheme) {
  const IvpMethod *method = &ivp->method;
  PetscCheck(!ivp->control.fixed || !ivp_method_needs_tolerance(method), ivp->comm, PETSC_ERR_SUP,
             "%s chooses its own steps; give a tolerance, or a method of one order", method->integrator.name);
  if (method->kind == IVP_AUTO) return ivp_switching_create(ivp, scheme);
  if (method->kind != IVP_RUNGE_KUTTA && method->kind != IVP_TAYLOR && method->kind != IVP_PADE)
    return ivp_multistep_create(ivp, scheme);
  PetscCall(create_one_step(ivp, scheme));
  if (method->doubling || (!ivp->control.fixed && (*scheme)->error_power == 0))
    return ivp_doubling_create(ivp, *scheme, scheme);
  return PETSC_SUCCESS;
}
