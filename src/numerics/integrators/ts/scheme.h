// What the files of the TS types share. They work on the arrays of a rank's own entries, since a call on a Vec costs
// more than a whole step of a small system.
#pragma once

#include "numerics/approximation/lagrange.h"
#include "numerics/integrators/ts/ivp.h"

#include <math.h>

typedef struct Ivp Ivp;
typedef struct Scheme Scheme;

// One step, or an attempt at one.
typedef struct {
  double t, h;
  double *u, *slope; // at the start; the slope is filled in by the first who needs it
  double *result, *end_slope;
  bool has_slope, has_end_slope;
  bool estimate; // whether the error is wanted
  bool retry;    // an attempt from this start has failed
  bool failed;   // Newton's method did not converge
  double error;  // over the tolerance
} Trial;

// A way to take steps. Each kind embeds this as its first member. Only `attempt` is required.
struct Scheme {
  Ivp *ivp;
  int order;
  int error_power;      // the estimate goes as this power of the step; 0 if there is none
  double stiff_product; // step times spectral radius beyond which stability holds the step down; 0 if implicit
  // Replaces trial->h by a better guess.
  PetscErrorCode (*propose)(Scheme *scheme, Trial *trial);
  PetscErrorCode (*attempt)(Scheme *scheme, Trial *trial);
  // May change the factor by which the next step grows.
  PetscErrorCode (*accept)(Scheme *scheme, const Trial *trial, double *growth);
  // Within the last step. Without it, a shorter step from the same start gives the value.
  PetscErrorCode (*interpolate)(Scheme *scheme, Trial *last, double t, double *u);
  void (*restart)(Scheme *scheme);
  PetscErrorCode (*persist)(Scheme *scheme, const Archive *archive);
};

// A change of step means new factors, or a history to interpolate, so a growth between these is passed up. RADAU5 has
// 1 and 1.2 for this; these are empirical.
static const double KEEP_STEP_ABOVE = 0.95, KEEP_STEP_BELOW = 1.1, KEEP_FACTORS_BELOW = 1.3;

// About half the stable part of the real axis for Taylor's polynomial of this order, as for most explicit methods.
static inline double explicit_stiff_product(int order) { return 0.5 + 0.2 * order; }

// The factors of M - gamma J, or its solver.
typedef struct {
  double complex gamma; // 0 if the slot is free
  bool is_complex;
  int64_t last_use;
  bool ready; // false after a restart, when the factors are made again without being counted
  double complex *factors;
  int *pivots;
  Mat matrix;
  KSP ksp;
} Slot;

typedef struct {
  bool has_jacobian, jacobian_ready;
  bool stale; // convergence was slow
  double jacobian_time, *jacobian_point;
  double rate; // theta / (1 - theta), where each of Newton's corrections is theta times the last
  double *dense;
  Slot slots[IVP_MAX_SLOTS];
  int slot_count;
  int64_t uses;
  struct ComplexSolver *complex_solver;
} Linear;

struct Ivp {
  TS ts;
  MPI_Comm comm;
  int ranks;
  PetscInt n, first; // this rank's entries
  IvpMethod method;
  IvpProblem problem;
  IvpControl control;
  IvpStatus status;
  double rtol, atol; // of the error; with fixed steps, of Newton's method
  Vec in, out;       // shells for the arrays that a callback sees
  Mat jacobian;      // the TS's, or NULL

  Scheme *scheme;
  Linear linear;
  Trial last;           // the last accepted step, whose end slope starts the next
  Trial next;           // its arrays take turns with those of `last`
  double last_error;    // or 0
  double anchor;        // fixed steps count from this time, so that rounding does not add up
  int64_t anchor_steps; // since then
  int64_t until_check;  // steps to the next measurement of stiffness
  double *side, *probe; // work arrays: two for a step to an output time, three for measuring stiffness

  struct Block *blocks; // all memory, to free at once
};

// problem.c
PetscErrorCode ivp_allocate(Ivp *ivp, size_t bytes, void *pointer); // zeroed
PetscErrorCode ivp_arrays(Ivp *ivp, int count, double **first);     // one after the other
void ivp_free_memory(Ivp *ivp);
// Lends arrays to the vectors `in` and `out`, and takes them back after a callback, whose `error` is passed on.
PetscErrorCode ivp_wrap(Ivp *ivp, const double *in, double *out);
PetscErrorCode ivp_unwrap(Ivp *ivp, PetscErrorCode error);
PetscErrorCode ivp_rates(Ivp *ivp, double t, const double *u, double *f);
PetscErrorCode ivp_force(Ivp *ivp, double t, const double *u, double *force);
PetscErrorCode ivp_mass(Ivp *ivp, const double *x, double *product);
PetscErrorCode ivp_find_slope(Ivp *ivp, Trial *trial);
// The largest of `value` over the ranks, where a NaN counts as infinity.
double ivp_largest(const Ivp *ivp, double value);
// The largest entry of x over the tolerance at the larger of a and b; infinity if x or b is not finite.
double ivp_norm(const Ivp *ivp, const double *x, const double *a, const double *b);
double ivp_local_norm(const Ivp *ivp, const double *x, const double *a, const double *b);
// sum = start + scale * the weighted sum of `count` arrays that follow one another. `start` may be NULL.
void ivp_combine(const Ivp *ivp, const double *start, double scale, int count, const double *weights,
                 const double *arrays, double *sum);
void ivp_copy(const Ivp *ivp, const double *from, double *to);

// persist.c
PetscErrorCode ivp_archive_array(Ivp *ivp, const Archive *archive, const char *name, int index, double *array);
PetscErrorCode ivp_persist_state(Ivp *ivp, const Archive *archive);

// linear.c
bool ivp_has_jacobian(const Ivp *ivp);
// Room for one more shift at a time.
PetscErrorCode ivp_linear_reserve(Ivp *ivp, bool is_complex);
PetscErrorCode ivp_linear_update(Ivp *ivp, double t, const double *u);
// Solves (M - gamma J) x = b in place. The imaginary part is NULL for a real gamma. A singular matrix gives NaN or
// infinity. With no Jacobian, J is 0.
PetscErrorCode ivp_linear_solve(Ivp *ivp, double complex gamma, double tolerance, double *real, double *imaginary);
// sparse.c
PetscErrorCode ivp_sparse_solve(Ivp *ivp, Slot *slot, double tolerance, double *real, double *imaginary);
void ivp_sparse_free(Linear *linear);

// newton.c: the stage equations Z = h A f(t + c h, base + Z).
typedef struct {
  int stages;
  double *a, *c;
  // A = T diag(eigenvalues) T^-1 in real form: a complex pair takes two columns. NULL for one stage.
  double *transform, *inverse;
  double complex *eigenvalues;
  double tolerance;             // of the iteration, as a share of the step's
  double *force, *work, *guess; // `stages` arrays each
} Stages;

PetscErrorCode ivp_stages_create(Ivp *ivp, int count, const Tableau *tableau, Stages *stages); // NULL for A = c = 1
// `z` has the guess, and then the solution, unless trial->failed.
PetscErrorCode ivp_stages_solve(Ivp *ivp, Stages *stages, Trial *trial, double t, double h, const double *base,
                                double *z);
bool ivp_invert(int size, const double *matrix, double *inverse);

// control.c
PetscErrorCode ivp_step(Ivp *ivp, double *u, double limit, double *t, double *h, TSConvergedReason *reason);
PetscErrorCode ivp_scheme_interpolate(Scheme *scheme, Trial *last, double t, double *u);
// The step times the spectral radius of the Jacobian at the end of a step.
PetscErrorCode ivp_measure_stiffness(Ivp *ivp, const Trial *trial);

// The schemes, each in its file. A new one also needs a kind in ivp.h, a name in methods.c and a type in type.c.
PetscErrorCode ivp_runge_kutta_create(Ivp *ivp, const Tableau *tableau, int order, Scheme **scheme);
PetscErrorCode ivp_runge_kutta_named(Ivp *ivp, const char *name, Scheme **scheme); // from the catalogue
PetscErrorCode ivp_implicit_create(Ivp *ivp, const Tableau *tableau, int order, Scheme **scheme);
PetscErrorCode ivp_radau_create(Ivp *ivp, int stages, Scheme **scheme);
PetscErrorCode ivp_doubling_create(Ivp *ivp, Scheme *inner, Scheme **scheme);
PetscErrorCode ivp_multistep_create(Ivp *ivp, Scheme **scheme);
PetscErrorCode ivp_taylor_create(Ivp *ivp, int order, Scheme **scheme);
int ivp_taylor_order(double tolerance);
PetscErrorCode ivp_pade_create(Ivp *ivp, int numerator, int denominator, Scheme **scheme);
PetscErrorCode ivp_switching_create(Ivp *ivp, Scheme **scheme);
// methods.c
PetscErrorCode ivp_scheme_create(Ivp *ivp, Scheme **scheme);
