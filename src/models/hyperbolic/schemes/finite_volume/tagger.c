// Where the solution needs finer cells: the wavelet details of all primitive variables, each against its own size.
#include "models/hyperbolic/schemes/finite_volume/levels.h"
#include "numerics/amr/wavelet.h"

#include <math.h>

int hyp_first_ranged(const HypEquation *equation) {
  return equation->system->flow ? equation->width - equation->scalars : 0;
}

void hyp_widen_ranges(Stepper *stepper, ptrdiff_t n, HypRows primitive) {
  const HypEquation *equation = stepper->run->equation;
  for (int k = hyp_first_ranged(equation); k < equation->width; k++) {
    const double *row = hyp_row(primitive, k);
    double least = stepper->carry.least[k], most = stepper->carry.most[k];
#pragma omp simd reduction(min : least) reduction(max : most)
    for (ptrdiff_t i = 0; i < n; i++) least = row[i] < least ? row[i] : least, most = row[i] > most ? row[i] : most;
    stepper->carry.least[k] = least, stepper->carry.most[k] = most;
  }
}

PetscErrorCode hyp_share_ranges(Stepper *stepper) {
  MPI_Comm comm = stepper->run->domain.comm;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, stepper->carry.least, HYP_MAX_WIDTH, MPI_DOUBLE, MPI_MIN, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, stepper->carry.most, HYP_MAX_WIDTH, MPI_DOUBLE, MPI_MAX, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_tagger_prepare(Stepper *stepper, AmrBox box) {
  const int width = stepper->run->equation->width;
  const ptrdiff_t stride = amr_box_cells(amr_box_grow(box, stepper->run->domain.dimensions, HYP_GHOSTS)) + HYP_LANES;
  HypTagger *tagger = &stepper->tagger;
  PetscCall(amr_list_reserve(&tagger->storage, (2 * width + 1) * stride));
  tagger->cells = (HypRows){tagger->storage.items, stride};
  tagger->scales = (HypRows){hyp_row(tagger->cells, width), stride};
  tagger->excess = hyp_row(tagger->scales, width);
  PetscCall(PetscArrayzero(tagger->excess, stride));
  return PETSC_SUCCESS;
}

// The floor keeps the rounding of a nearly constant variable from being refined.
static double range_limit(const Carry *carry, int k, double threshold) {
  const double size = fmax(fabs(carry->least[k]), fabs(carry->most[k]));
  return fmax(threshold * (carry->most[k] - carry->least[k]), 1e-13 * size);
}

PetscErrorCode hyp_tag_box(Stepper *stepper, int depth, AmrBox box, int finer) {
  const HypRun *run = stepper->run;
  const HypEquation *equation = run->equation;
  const HypTagger *tagger = &stepper->tagger;
  const AmrBox frame = amr_box_grow(box, equation->dimensions, HYP_GHOSTS);
  const ptrdiff_t n = amr_box_cells(frame);
  const double threshold = run->rung.knobs[KNOB_THRESHOLD];
  if (threshold == 0) {
    PetscCall(amr_tags_add(&stepper->tags[depth + finer], finer ? amr_box_refine(box, equation->dimensions) : box));
    return PETSC_SUCCESS;
  }
  if (equation->system->flow) equation->system->scales(equation, n, tagger->cells, tagger->scales);
  for (int k = 0; k < equation->width; k++) {
    double *limits = hyp_row(tagger->scales, k);
    if (k < hyp_first_ranged(equation)) {
      for (ptrdiff_t i = 0; i < n; i++) limits[i] *= threshold;
    } else {
      const double limit = range_limit(&stepper->carry, k, threshold);
      for (ptrdiff_t i = 0; i < n; i++) limits[i] = limit;
    }
    amr_wavelet_measure(equation->dimensions, frame, box, hyp_row(tagger->cells, k), limits, tagger->excess);
  }
  PetscCall(amr_wavelet_tag(frame, box, tagger->excess, finer, hyp_buffer(run, depth + finer),
                            &stepper->tags[depth + finer]));
  return PETSC_SUCCESS;
}
