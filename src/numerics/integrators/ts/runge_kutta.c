// Runge-Kutta methods whose stages come one by one: explicit, and diagonally implicit.
#include "numerics/integrators/ts/scheme.h"

typedef struct {
  Scheme scheme;
  Tableau tableau;
  bool implicit, starts_at_slope, ends_at_result;
  double error_weights[TABLEAU_MAX_STAGES];
  double *k, *base, *z;
  bool has_dense_stages; // of the last step
  Stages newton;
} RungeKutta;

static PetscErrorCode find_stage(RungeKutta *rk, Trial *trial, int i) {
  Ivp *ivp = rk->scheme.ivp;
  const size_t n = ivp->n;
  const double gamma = trial->h * rk->tableau.a[i][i], t = trial->t + rk->tableau.c[i] * trial->h;
  double *k = rk->k + i * n;
  ivp_combine(ivp, trial->u, trial->h, i, rk->tableau.a[i], rk->k, rk->base);
  if (gamma == 0) return ivp_rates(ivp, t, rk->base, k);
  for (size_t m = 0; m < n; m++) rk->z[m] = i > 0 ? gamma * k[m - n] : 0;
  PetscCall(ivp_stages_solve(ivp, &rk->newton, trial, t - gamma, gamma, rk->base, rk->z));
  // Evaluating the rates again would magnify what Newton's method has left by the stiffness.
  for (size_t m = 0; m < n; m++) k[m] = rk->z[m] / gamma;
  return PETSC_SUCCESS;
}

static PetscErrorCode estimate(RungeKutta *rk, Trial *trial) {
  Ivp *ivp = rk->scheme.ivp;
  const int s = rk->tableau.stages;
  ivp_combine(ivp, NULL, trial->h, s, rk->error_weights, rk->k, rk->base);
  // The embedded solution need not be stable, so its stiff parts are damped (Hosea and Shampine).
  if (rk->implicit) {
    PetscCall(ivp_mass(ivp, rk->base, rk->z));
    PetscCall(ivp_linear_solve(ivp, trial->h * rk->tableau.a[s - 1][s - 1], 0.1, rk->z, NULL));
  }
  trial->error = ivp_norm(ivp, rk->implicit ? rk->z : rk->base, trial->u, trial->result);
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(Scheme *scheme, Trial *trial) {
  RungeKutta *rk = (RungeKutta *)scheme;
  Ivp *ivp = scheme->ivp;
  const int s = rk->tableau.stages;
  rk->has_dense_stages = false;
  if (rk->starts_at_slope) {
    PetscCall(ivp_find_slope(ivp, trial));
    ivp_copy(ivp, trial->slope, rk->k);
  }
  for (int i = rk->starts_at_slope; i < s && !trial->failed; i++) PetscCall(find_stage(rk, trial, i));
  if (trial->failed) return PETSC_SUCCESS;
  ivp_combine(ivp, trial->u, trial->h, s, rk->tableau.b, rk->k, trial->result);
  trial->has_end_slope = rk->starts_at_slope && rk->ends_at_result;
  if (trial->has_end_slope) ivp_copy(ivp, rk->k + (size_t)(s - 1) * ivp->n, trial->end_slope);
  return trial->estimate ? estimate(rk, trial) : PETSC_SUCCESS;
}

static PetscErrorCode interpolate(Scheme *scheme, Trial *last, double t, double *u) {
  RungeKutta *rk = (RungeKutta *)scheme;
  double weights[TABLEAU_MAX_STAGES];
  for (int i = rk->tableau.stages; i < rk->tableau.dense_stages && !rk->has_dense_stages; i++)
    PetscCall(find_stage(rk, last, i));
  rk->has_dense_stages = true;
  tableau_dense_weights(&rk->tableau, (t - last->t) / last->h, weights);
  ivp_combine(scheme->ivp, last->u, last->h, rk->tableau.dense_stages, weights, rk->k, u);
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(Scheme *scheme, const Archive *archive) {
  RungeKutta *rk = (RungeKutta *)scheme;
  if (!scheme->interpolate || !scheme->ivp->control.persist_dense) return PETSC_SUCCESS;
  PetscCall(archive_flag(archive, "has_dense_stages", &rk->has_dense_stages));
  for (int i = 0; i < (rk->has_dense_stages ? rk->tableau.dense_stages : rk->tableau.stages); i++)
    PetscCall(ivp_archive_array(scheme->ivp, archive, "stage_slope", i, rk->k + (size_t)i * scheme->ivp->n));
  return PETSC_SUCCESS;
}

static PetscErrorCode reserve_shifts(Ivp *ivp, const Tableau *tableau) {
  for (int i = 0; i < tableau->stages; i++) {
    int first = 0;
    while (first < i && tableau->a[first][first] != tableau->a[i][i]) first++;
    if (first == i && (tableau->a[i][i] != 0 || i == tableau->stages - 1)) PetscCall(ivp_linear_reserve(ivp, false));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_runge_kutta_create(Ivp *ivp, const Tableau *tableau, int order, Scheme **scheme) {
  RungeKutta *rk;
  const int s = tableau->stages;
  PetscCall(ivp_allocate(ivp, sizeof *rk, &rk));
  *scheme = &rk->scheme;
  rk->tableau = *tableau;
  rk->implicit = tableau_kind(tableau) != TABLEAU_EXPLICIT;
  rk->starts_at_slope = tableau->a[0][0] == 0 && tableau->c[0] == 0;
  rk->ends_at_result = tableau_is_stiffly_accurate(tableau) && fabs(tableau->c[s - 1] - 1) < 1e-14;
  rk->scheme = (Scheme){ivp, order, .stiff_product = rk->implicit ? 0 : explicit_stiff_product(order),
                        .attempt = attempt, .persist = persist};
  if (!rk->implicit && tableau->dense_degree > 0) rk->scheme.interpolate = interpolate;
  for (int i = 0; i < s && tableau->embedded; i++) {
    rk->error_weights[i] = tableau->b[i] - tableau->b_hat[i];
    if (rk->error_weights[i] != 0) rk->scheme.error_power = 1;
  }
  if (rk->scheme.error_power) rk->scheme.error_power += PetscMin(order, tableau_order(tableau, tableau->b_hat));
  PetscCall(ivp_arrays(ivp, PetscMax(s, tableau->dense_stages), &rk->k));
  PetscCall(ivp_arrays(ivp, 1, &rk->base));
  if (!rk->implicit) return PETSC_SUCCESS;
  PetscCall(ivp_arrays(ivp, 1, &rk->z));
  PetscCall(reserve_shifts(ivp, tableau));
  return ivp_stages_create(ivp, 1, NULL, &rk->newton);
}

PetscErrorCode ivp_runge_kutta_named(Ivp *ivp, const char *name, Scheme **scheme) {
  Integrator integrator;
  PetscCheck(integrator_find(name, &integrator), ivp->comm, PETSC_ERR_PLIB, "there is no method %s", name);
  return ivp_runge_kutta_create(ivp, &integrator.tableau, tableau_order(&integrator.tableau, integrator.tableau.b),
                                scheme);
}
