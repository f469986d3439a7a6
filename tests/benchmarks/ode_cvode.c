// CVODE with compiled rates and Jacobians. Arguments: PROBLEM METHOD RTOL ATOL REPEATS. Prints the least seconds of a
// solve, without its set-up, and then the final values. METHOD is bdf, adams (Newton), or adams-fixed-point.
#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>
#include <time.h>

static void hires(const double *y, double *f) {
  const double r = 280 * y[5] * y[7];
  f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
  f[1] = 1.71 * y[0] - 8.75 * y[1];
  f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
  f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
  f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
  f[5] = -r + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
  f[6] = r - 1.81 * y[6];
  f[7] = -f[6];
}

static void hires_jacobian(const double *y, double *j) {
  const double a = 280 * y[7], b = 280 * y[5];
  const double rows[8][8] = {{-1.71, 0.43, 8.32},
                             {1.71, -8.75},
                             {0, 0, -10.03, 0.43, 0.035},
                             {0, 8.32, 1.71, -1.12},
                             {0, 0, 0, 0, -1.745, 0.43, 0.43},
                             {0, 0, 0, 0.69, 1.71, -0.43 - a, 0.69, -b},
                             {0, 0, 0, 0, 0, a, -1.81, b},
                             {0, 0, 0, 0, 0, -a, 1.81, -b}};
  memcpy(j, rows, sizeof rows);
}

static void robertson(const double *y, double *f) {
  f[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
  f[2] = 3e7 * y[1] * y[1];
  f[1] = -f[0] - f[2];
}

static void robertson_jacobian(const double *y, double *j) {
  const double rows[3][3] = {
      {-0.04, 1e4 * y[2], 1e4 * y[1]}, {0.04, -1e4 * y[2] - 6e7 * y[1], -1e4 * y[1]}, {0, 6e7 * y[1]}};
  memcpy(j, rows, sizeof rows);
}

static void oregonator(const double *y, double *f) {
  f[0] = 77.27 * (y[1] + y[0] * (1 - 8.375e-6 * y[0] - y[1]));
  f[1] = (y[2] - (1 + y[0]) * y[1]) / 77.27;
  f[2] = 0.161 * (y[0] - y[2]);
}

static void oregonator_jacobian(const double *y, double *j) {
  const double rows[3][3] = {{77.27 * (1 - 2 * 8.375e-6 * y[0] - y[1]), 77.27 * (1 - y[0])},
                             {-y[1] / 77.27, -(1 + y[0]) / 77.27, 1 / 77.27},
                             {0.161, 0, -0.161}};
  memcpy(j, rows, sizeof rows);
}

static void van_der_pol(const double *y, double *f) {
  f[0] = y[1];
  f[1] = 1e6 * ((1 - y[0] * y[0]) * y[1] - y[0]);
}

static void van_der_pol_jacobian(const double *y, double *j) {
  const double rows[2][2] = {{0, 1}, {-1e6 * (2 * y[0] * y[1] + 1), 1e6 * (1 - y[0] * y[0])}};
  memcpy(j, rows, sizeof rows);
}

static void arenstorf(const double *y, double *f) {
  const double moon = 0.012277471, earth = 1 - moon, a = y[0] + moon, b = y[0] - earth;
  const double r = a * a + y[1] * y[1], s = b * b + y[1] * y[1], p = earth / (r * sqrt(r)), q = moon / (s * sqrt(s));
  f[0] = y[2];
  f[1] = y[3];
  f[2] = y[0] + 2 * y[3] - p * a - q * b;
  f[3] = y[1] - 2 * y[2] - (p + q) * y[1];
}

typedef struct {
  const char *name;
  int size;
  double end, initial[8];
  void (*rates)(const double *y, double *f);
  void (*jacobian)(const double *y, double *by_rows);
} Problem;

static const Problem problems[] = {
    {"hires", 8, 321.8122, {1, 0, 0, 0, 0, 0, 0, 0.0057}, hires, hires_jacobian},
    {"robertson", 3, 1e11, {1}, robertson, robertson_jacobian},
    {"oregonator", 3, 360, {1, 2, 3}, oregonator, oregonator_jacobian},
    {"van-der-pol", 2, 2, {2}, van_der_pol, van_der_pol_jacobian},
    {"arenstorf", 4, 10, {0.994, 0, 0, -2.0015851063790824}, arenstorf, NULL},
};

static int rates(double t, N_Vector y, N_Vector f, void *problem) {
  (void)t;
  ((const Problem *)problem)->rates(NV_DATA_S(y), NV_DATA_S(f));
  return 0;
}

static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix matrix, void *data, N_Vector a, N_Vector b,
                    N_Vector c) {
  const Problem *problem = data;
  double by_rows[64];
  (void)t, (void)f, (void)a, (void)b, (void)c;
  problem->jacobian(NV_DATA_S(y), by_rows);
  for (int k = 0; k < problem->size * problem->size; k++)
    SM_ELEMENT_D(matrix, k / problem->size, k % problem->size) = by_rows[k];
  return 0;
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

// The seconds, or infinity if it fails. The process is short-lived, so nothing is freed.
static double solve(const Problem *problem, const char *method, double rtol, double atol, SUNContext context,
                    N_Vector y) {
  void *cvode = CVodeCreate(strcmp(method, "bdf") == 0 ? CV_BDF : CV_ADAMS, context);
  double t;
  memcpy(NV_DATA_S(y), problem->initial, problem->size * sizeof(double));
  CVodeInit(cvode, rates, 0, y);
  CVodeSetUserData(cvode, (void *)problem);
  CVodeSStolerances(cvode, rtol, atol);
  CVodeSetMaxNumSteps(cvode, 200000);
  if (strcmp(method, "adams-fixed-point") == 0) {
    CVodeSetNonlinearSolver(cvode, SUNNonlinSol_FixedPoint(y, 0, context));
  } else {
    SUNMatrix matrix = SUNDenseMatrix(problem->size, problem->size, context);
    CVodeSetLinearSolver(cvode, SUNLinSol_Dense(y, matrix, context), matrix);
    if (problem->jacobian) CVodeSetJacFn(cvode, jacobian);
  }
  const double start = seconds();
  return CVode(cvode, problem->end, y, &t, CV_NORMAL) < 0 ? INFINITY : seconds() - start;
}

int main(int argc, char **argv) {
  const Problem *problem = problems;
  SUNContext context;
  double least = INFINITY;
  if (argc != 6 || SUNContext_Create(NULL, &context)) return 2;
  while (strcmp(problem->name, argv[1]) != 0)
    if (++problem == problems + sizeof problems / sizeof *problems) return 2;
  N_Vector y = N_VNew_Serial(problem->size, context);
  for (long repeat = strtol(argv[5], NULL, 10); repeat > 0; repeat--)
    least = fmin(least, solve(problem, argv[2], strtod(argv[3], NULL), strtod(argv[4], NULL), context, y));
  printf("%g", least);
  for (int i = 0; i < problem->size; i++) printf(" %.17g", NV_DATA_S(y)[i]);
  return puts("") < 0;
}
