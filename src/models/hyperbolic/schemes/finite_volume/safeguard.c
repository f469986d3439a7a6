// Keeps density and pressure positive. Each choice reads only the cells around it, so two boxes make the same one.
#include "models/hyperbolic/schemes/finite_volume/kernel.h"

static bool holds(const HypKernel *kernel, AmrBox cells, ptrdiff_t index) {
  const AmrBox frame = kernel->patch.box;
  AmrBox cell;
  for (int d = 0; d < 3; d++) {
    cell.lo[d] = frame.lo[d] + (int)(d == 2 ? index : index % amr_box_size(frame, d));
    cell.hi[d] = cell.lo[d] + 1;
    index /= amr_box_size(frame, d);
  }
  return amr_box_contains(cells, cell);
}

static bool faces_positive(const HypEquation *equation, const HypReconstruction *job, int first, int end) {
  int64_t bad = 0;
  for (int k = 0; k < equation->width; k++)
    for (int d = 0; equation->positive[k] && d < equation->dimensions; d++) {
      const double *low = hyp_row(job->low[d], k), *high = hyp_row(job->high[d], k);
      for (int i = first; i < end; i++) bad += !(hyp_min(low[i], high[i]) > 0);
    }
  return bad == 0;
}

void hyp_safeguard_faces(HypKernel *kernel, const HypReconstruction *job, ptrdiff_t first) {
  const HypEquation *equation = kernel->grid->equation;
  if (faces_positive(equation, job, 0, job->count)) return;
  for (int i = 0; i < job->count; i++) {
    if (faces_positive(equation, job, i, i + 1)) continue;
    for (int d = 0; d < equation->dimensions; d++)
      for (int k = 0; k < equation->width; k++)
        hyp_row(job->low[d], k)[i] = hyp_row(job->high[d], k)[i] = hyp_row(job->cells, k)[i];
    kernel->fallbacks[FALLBACK_RECONSTRUCTION] += holds(kernel, kernel->box, first + i);
  }
}

// A cell's update is the mean of one trial state for each of its faces, so it is physical if they all are (Hu, Adams
// and Shu, J. Comput. Phys. 242 (2013) 169). With Rusanov's first-order flux they are, if the step is short enough.
static bool trial_is_physical(const HypKernel *kernel, ptrdiff_t cell, double factor, HypRows flux, HypRows own_flux) {
  const HypEquation *equation = kernel->grid->equation;
  double trial[HYP_MAX_WIDTH];
  for (int k = 0; k < equation->width; k++)
    trial[k] = kernel->patch.values[cell * equation->width + k] + factor * (*hyp_row(flux, k) - *hyp_row(own_flux, k));
  return equation->system->physical(equation, 1, trial);
}

void hyp_safeguard_fluxes(HypKernel *kernel, int axis, ptrdiff_t first, int count) {
  const HypEquation *equation = kernel->grid->equation;
  const ptrdiff_t next = amr_box_stride(kernel->patch.box, axis);
  const double factor =
      2 * equation->dimensions * kernel->step / amr_domain_spacing(&kernel->grid->domain, kernel->depth, axis);
  double storage[3][HYP_BATCH_REALS];
  const HypRows left = hyp_rows_from(kernel->cells, first - next), right = hyp_rows_from(kernel->cells, first);
  const HypRows of_left = {storage[0], HYP_BATCH}, of_right = {storage[1], HYP_BATCH}, safe = {storage[2], HYP_BATCH};
  AmrBox faces = kernel->box;
  faces.hi[axis]++;
  equation->system->flux(equation, FLUX_RUSANOV, axis, count, left, left, NULL, of_left);
  equation->system->flux(equation, FLUX_RUSANOV, axis, count, right, right, NULL, of_right);
  equation->system->flux(equation, FLUX_RUSANOV, axis, count, left, right, NULL, safe);
  for (int i = 0; i < count; i++) {
    const HypRows flux = hyp_rows_from(kernel->fluxes[axis], first + i);
    if (!holds(kernel, faces, first + i) ||
        (trial_is_physical(kernel, first + i - next, -factor, flux, hyp_rows_from(of_left, i)) &&
         trial_is_physical(kernel, first + i, factor, flux, hyp_rows_from(of_right, i))))
      continue;
    for (int k = 0; k < equation->width; k++) *hyp_row(flux, k) = hyp_row(safe, k)[i];
    kernel->fallbacks[FALLBACK_FLUX] += holds(kernel, kernel->box, first + i);
  }
}
