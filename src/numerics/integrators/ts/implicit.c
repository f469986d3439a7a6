// Runge-Kutta methods whose stages are solved for together.
#include "numerics/integrators/ts/scheme.h"

#include <string.h>

typedef struct {
  Scheme scheme;
  Stages stages;
  double *z;
  bool from_increments;               // the result follows from the stages with no further evaluation
  double weights[TABLEAU_MAX_STAGES]; // of the increments, or else of the slopes

  // Radau IIA keeps the last step's collocation polynomial, which has the values 0 and `kept` at the nodes.
  bool has_polynomial;
  double *kept, kept_time, kept_step;
  double nodes[TABLEAU_MAX_STAGES + 1];
  double gamma; // the real eigenvalue of A
  // Two places at which the polynomial's defect is sampled, with the weights of its value and slope there.
  double places[2], values[2][TABLEAU_MAX_STAGES + 1], slopes[2][TABLEAU_MAX_STAGES + 1];
} Implicit;

static void guess(Implicit *implicit, const Trial *trial) {
  const Ivp *ivp = implicit->scheme.ivp;
  const int s = implicit->stages.stages;
  const double ratio = trial->h / implicit->kept_step;
  double weights[TABLEAU_MAX_STAGES + 1];
  if (!implicit->has_polynomial || trial->t == implicit->kept_time || ratio > 10) {
    memset(implicit->z, 0, sizeof(double) * s * ivp->n);
    return;
  }
  for (int j = 0; j < s; j++) {
    lagrange_weights(s + 1, implicit->nodes, 1 + ratio * implicit->nodes[j + 1], weights);
    weights[s] -= 1;
    ivp_combine(ivp, NULL, 1, s, weights + 1, implicit->kept, implicit->z + (size_t)j * ivp->n);
  }
}

// Leaves (M - gamma h J)^-1 gamma h (force - M p') at a place, for the force at `point`, in the first work array.
static PetscErrorCode filter_defect(Implicit *implicit, const Trial *trial, int place, const double *point) {
  Ivp *ivp = implicit->scheme.ivp;
  const double gamma = implicit->gamma * trial->h;
  double *defect = implicit->stages.work, *held = implicit->stages.work + ivp->n, *slope = implicit->stages.guess;
  PetscCall(ivp_force(ivp, trial->t + implicit->places[place] * trial->h, point, defect));
  ivp_combine(ivp, NULL, implicit->gamma, implicit->stages.stages, implicit->slopes[place] + 1, implicit->z, slope);
  PetscCall(ivp_mass(ivp, slope, held));
  for (PetscInt i = 0; i < ivp->n; i++) defect[i] = gamma * defect[i] - held[i];
  return ivp_linear_solve(ivp, gamma, 0.1, defect, NULL);
}

// The defect at the start gives Hairer and Wanner's estimate. On a stiff problem that is blind to the error of the
// polynomial between the nodes, which dense output would show, so the defect is also taken there.
static PetscErrorCode estimate(Implicit *implicit, Trial *trial) {
  Ivp *ivp = implicit->scheme.ivp;
  double *defect = implicit->stages.work, *point = implicit->stages.force;
  PetscCall(filter_defect(implicit, trial, 0, trial->u));
  trial->error = ivp_norm(ivp, defect, trial->u, trial->result);
  if (trial->error > 1 && isfinite(trial->error) && (trial->retry || !implicit->has_polynomial)) {
    for (PetscInt i = 0; i < ivp->n; i++) point[i] = trial->u[i] + defect[i];
    PetscCall(filter_defect(implicit, trial, 0, point));
    trial->error = ivp_norm(ivp, defect, trial->u, trial->result);
  }
  if (trial->error > 1) return PETSC_SUCCESS;
  ivp_combine(ivp, trial->u, 1, implicit->stages.stages, implicit->values[1] + 1, implicit->z, point);
  PetscCall(filter_defect(implicit, trial, 1, point));
  trial->error = fmax(trial->error, ivp_norm(ivp, defect, trial->u, trial->result));
  return PETSC_SUCCESS;
}

static PetscErrorCode attempt(Scheme *scheme, Trial *trial) {
  Implicit *implicit = (Implicit *)scheme;
  Stages *stages = &implicit->stages;
  Ivp *ivp = scheme->ivp;
  const size_t n = ivp->n;
  guess(implicit, trial);
  // The result outdoes the estimate only if the stages have more digits too: RADAU5's rule, with an empirical 5.
  if (scheme->error_power) stages->tolerance = fmin(0.03, sqrt(ivp->rtol) * 5);
  PetscCall(ivp_stages_solve(ivp, stages, trial, trial->t, trial->h, trial->u, implicit->z));
  if (trial->failed) return PETSC_SUCCESS;
  for (int j = 0; j < stages->stages && !implicit->from_increments; j++) {
    for (size_t i = 0; i < n; i++) stages->work[i] = trial->u[i] + implicit->z[j * n + i];
    PetscCall(ivp_rates(ivp, trial->t + stages->c[j] * trial->h, stages->work, stages->force + j * n));
  }
  ivp_combine(ivp, trial->u, implicit->from_increments ? 1 : trial->h, stages->stages, implicit->weights,
              implicit->from_increments ? implicit->z : stages->force, trial->result);
  return trial->estimate ? estimate(implicit, trial) : PETSC_SUCCESS;
}

static PetscErrorCode accept(Scheme *scheme, const Trial *trial, double *growth) {
  Implicit *implicit = (Implicit *)scheme;
  double *spare = implicit->kept;
  implicit->kept = implicit->z;
  implicit->z = spare;
  implicit->kept_time = trial->t;
  implicit->kept_step = trial->h;
  implicit->has_polynomial = true;
  // A polynomial of high degree makes a poor guess far from its step.
  *growth = fmin(*growth, implicit->stages.stages > 3 ? 4 : 8);
  return PETSC_SUCCESS;
}

static PetscErrorCode interpolate(Scheme *scheme, Trial *last, double t, double *u) {
  Implicit *implicit = (Implicit *)scheme;
  double weights[TABLEAU_MAX_STAGES + 1];
  lagrange_weights(implicit->stages.stages + 1, implicit->nodes, (t - last->t) / last->h, weights);
  ivp_combine(scheme->ivp, last->u, 1, implicit->stages.stages, weights + 1, implicit->kept, u);
  return PETSC_SUCCESS;
}

static void restart(Scheme *scheme) { ((Implicit *)scheme)->has_polynomial = false; }

static PetscErrorCode persist(Scheme *scheme, const Archive *archive) {
  Implicit *implicit = (Implicit *)scheme;
  PetscCall(archive_flag(archive, "has_polynomial", &implicit->has_polynomial));
  PetscCall(archive_number(archive, "polynomial_time", &implicit->kept_time));
  PetscCall(archive_number(archive, "polynomial_step", &implicit->kept_step));
  for (int j = 0; j < implicit->stages.stages && implicit->kept_step > 0; j++)
    PetscCall(ivp_archive_array(scheme->ivp, archive, "stage", j, implicit->kept + (size_t)j * scheme->ivp->n));
  return PETSC_SUCCESS;
}

static void choose_weights(Implicit *implicit, const Tableau *tableau) {
  const int s = tableau->stages;
  double inverse[TABLEAU_MAX_STAGES * TABLEAU_MAX_STAGES];
  if (tableau_is_stiffly_accurate(tableau)) {
    implicit->from_increments = true;
    implicit->weights[s - 1] = 1;
    return;
  }
  implicit->from_increments = ivp_invert(s, implicit->stages.a, inverse);
  for (int j = 0; j < s; j++) {
    if (!implicit->from_increments) implicit->weights[j] = tableau->b[j];
    for (int i = 0; i < s && implicit->from_increments; i++) implicit->weights[j] += tableau->b[i] * inverse[i * s + j];
  }
}

static void set_up_estimate(Implicit *implicit) {
  const int s = implicit->stages.stages;
  for (int j = 0; j < s; j++)
    if (cimag(implicit->stages.eigenvalues[j]) == 0) implicit->gamma = creal(implicit->stages.eigenvalues[j]);
  if (implicit->gamma <= 0 || implicit->scheme.ivp->control.fixed) return;
  implicit->scheme.error_power = s + 1;
  implicit->scheme.interpolate = interpolate;
  implicit->places[1] = (implicit->nodes[s / 2] + implicit->nodes[s / 2 + 1]) / 2;
  for (int k = 0; k < 2; k++) {
    for (int j = 0; j <= s; j++) {
      double taylor[2];
      lagrange_taylor(s + 1, implicit->nodes, j, implicit->places[k], 2, taylor);
      implicit->values[k][j] = taylor[0], implicit->slopes[k][j] = taylor[1];
    }
  }
}

PetscErrorCode ivp_implicit_create(Ivp *ivp, const Tableau *tableau, int order, Scheme **scheme) {
  Implicit *implicit;
  const int s = tableau->stages;
  PetscCall(ivp_allocate(ivp, sizeof *implicit, &implicit));
  *scheme = &implicit->scheme;
  implicit->scheme = (Scheme){ivp, order, .attempt = attempt};
  PetscCall(ivp_stages_create(ivp, s, tableau, &implicit->stages));
  PetscCall(ivp_arrays(ivp, s, &implicit->z));
  for (int j = 0; j < s; j++)
    if (cimag(implicit->stages.eigenvalues[j]) <= 0)
      PetscCall(ivp_linear_reserve(ivp, cimag(implicit->stages.eigenvalues[j]) < 0));
  choose_weights(implicit, tableau);
  if (order != 2 * s - 1 || !tableau_is_stiffly_accurate(tableau) || tableau_stage_order(tableau) < s)
    return PETSC_SUCCESS;
  for (int j = 0; j < s; j++) implicit->nodes[j + 1] = tableau->c[j];
  implicit->scheme.accept = accept;
  implicit->scheme.restart = restart;
  implicit->scheme.persist = persist;
  set_up_estimate(implicit);
  return ivp_arrays(ivp, s, &implicit->kept);
}

PetscErrorCode ivp_radau_create(Ivp *ivp, int stages, Scheme **scheme) {
  Tableau tableau;
  tableau_of_family(TABLEAU_RADAU_IIA, stages, &tableau);
  return ivp_implicit_create(ivp, &tableau, 2 * stages - 1, scheme);
}
