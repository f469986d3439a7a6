// The results and the warnings.
#include "models/delay/elements/sampling.h"
#include "models/delay/output/output.h"

// An error above this share of the solution's size draws a warning. A convention: about what a plot would show.
static const double visible_error = 1e-3;

void delay_warn_of_assumptions(const DelayBounds *bounds, FoveaReport *report) {
  if (bounds->largest_b > 0)
    fovea_report_warning(
        report,
        "b has the positive entry %.3g at x = %.3g, outside the assumptions of the theory (b_ik <= 0), so there is no "
        "maximum principle; check the sign, and rely on the error estimate of the method direct",
        bounds->largest_b, bounds->largest_at);
  if (bounds->margin <= 0)
    fovea_report_warning(
        report,
        "min a_i + min sum_k b_ik is %.3g, outside the assumptions of the theory (that it is positive), so the "
        "solution may grow from delay to delay, or not be unique; check a and b, and rely on the error estimate of the "
        "method direct",
        bounds->margin);
}

PetscErrorCode delay_report_errors(DelayMethod method, const DelaySolution *solution, const double *errors,
                                   double accuracy, FoveaReport *report) {
  const int n = solution->components;
  const double error = largest_of(n, errors + ERROR_EVERYWHERE * n);
  double size;
  PetscCall(VecNorm(solution->values, NORM_INFINITY, &size));
  for (int kind = method == METHOD_DIRECT; kind < ERROR_KINDS; kind++)
    for (int i = 0; i < n; i++)
      fovea_report_real(report, phrase("%s.%d", delay_error_names[kind], i).chars, errors[kind * n + i]);
  if (method == METHOD_IVM)
    fovea_report_warning(
        report,
        "the published expansion omits the layers that the delay carries into the second half, so its error does not "
        "go to 0 with the mesh or with epsilon: it is %.2g here, though the double-mesh difference is %.2g; use "
        "solver.method direct or ivm-corrected",
        error, largest_of(n, errors + ERROR_DOUBLE_MESH * n));
  else if (method == METHOD_IVM_CORRECTED && error > (accuracy > 0 ? accuracy : visible_error * size))
    fovea_report_warning(report,
                         "the error is %.2g, and more cells cannot lower the expansion's part of it, which is of order "
                         "sqrt(epsilon); use solver.method direct",
                         error);
  else if (method == METHOD_DIRECT && error > visible_error * size)
    fovea_report_warning(
        report,
        "the mesh is too coarse: the error is %.2g; raise mesh.cells or solver.degree, or give accuracy in their place",
        error);
  return PETSC_SUCCESS;
}

PetscErrorCode delay_report_probes(const DelaySettings *settings, const DelaySolution *solution, FoveaReport *report) {
  const int n = solution->components;
  SCOPED_MEMORY double *values = NULL;
  PetscCall(PetscMalloc1(settings->probe_count * n + 1, &values));
  PetscCall(delay_solution_probe(solution, settings->probe_count, settings->probes, values));
  for (int k = 0; k < settings->probe_count * n; k++)
    fovea_report_real(report, phrase("probes.%d.%d", k / n, k % n).chars, values[k]);
  return PETSC_SUCCESS;
}
