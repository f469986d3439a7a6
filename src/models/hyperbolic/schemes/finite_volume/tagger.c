#include "models/hyperbolic/schemes/finite_volume/tagger.h"
#include "numerics/amr/wavelet.h"

#include <math.h>

// In 1-D a regrid costs as much as many cells, so it pays to do it seldom; but not so seldom on a coarse level that a
// wave could steepen unseen.
int hyp_buffer(const HypGrid *grid, int depth) {
  if (grid->domain.dimensions > 1) return 4;
  return PetscMin(PetscMax((grid->domain.cells[0] << depth) / 256, 4), 32);
}

void hyp_widen_ranges(HypTagger *tagger, ptrdiff_t n, HypRows primitive) {
  const HypEquation *equation = tagger->grid->equation;
  for (int k = hyp_flow_width(equation); k < equation->width; k++) {
    const double *row = hyp_row(primitive, k);
    double least = tagger->least[k], most = tagger->most[k];
#pragma omp simd reduction(min : least) reduction(max : most)
    for (ptrdiff_t i = 0; i < n; i++) least = row[i] < least ? row[i] : least, most = row[i] > most ? row[i] : most;
    tagger->least[k] = least, tagger->most[k] = most;
  }
}

PetscErrorCode hyp_share_ranges(HypTagger *tagger) {
  MPI_Comm comm = tagger->grid->domain.comm;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, tagger->least, HYP_MAX_WIDTH, MPI_DOUBLE, MPI_MIN, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, tagger->most, HYP_MAX_WIDTH, MPI_DOUBLE, MPI_MAX, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_tagger_prepare(HypTagger *tagger, AmrBox box) {
  const int width = tagger->grid->equation->width;
  const ptrdiff_t stride = amr_box_cells(amr_box_grow(box, tagger->grid->domain.dimensions, HYP_GHOSTS)) + HYP_LANES;
  PetscCall(amr_list_reserve(&tagger->storage, (2 * width + 1) * stride));
  tagger->cells = (HypRows){tagger->storage.items, stride};
  tagger->scales = (HypRows){hyp_row(tagger->cells, width), stride};
  tagger->excess = hyp_row(tagger->scales, width);
  return PetscArrayzero(tagger->excess, stride);
}

// As a share of its size: an empirical floor that keeps the rounding of a nearly constant variable from being refined.
static const double LEAST_DETAIL = 1e-13;

static double range_limit(const HypTagger *tagger, int k, double threshold) {
  const double size = fmax(fabs(tagger->least[k]), fabs(tagger->most[k]));
  return fmax(threshold * (tagger->most[k] - tagger->least[k]), LEAST_DETAIL * size);
}

PetscErrorCode hyp_tag_box(HypTagger *tagger, int depth, AmrBox box, int finer) {
  const HypGrid *grid = tagger->grid;
  const HypEquation *equation = grid->equation;
  const AmrBox frame = amr_box_grow(box, equation->dimensions, HYP_GHOSTS);
  const ptrdiff_t n = amr_box_cells(frame);
  const double threshold = grid->threshold;
  AmrTags *tags = &tagger->tags[depth + finer];
  if (threshold == 0) return amr_tags_add(tags, finer ? amr_box_refine(box, equation->dimensions) : box);
  if (equation->system->flow) equation->system->scales(equation, n, tagger->cells, tagger->scales);
  for (int k = 0; k < equation->width; k++) {
    double *limits = hyp_row(tagger->scales, k);
    if (k < hyp_flow_width(equation)) {
      for (ptrdiff_t i = 0; i < n; i++) limits[i] *= threshold;
    } else {
      const double limit = range_limit(tagger, k, threshold);
      for (ptrdiff_t i = 0; i < n; i++) limits[i] = limit;
    }
    amr_wavelet_measure(equation->dimensions, frame, box, hyp_row(tagger->cells, k), limits, tagger->excess);
  }
  return amr_wavelet_tag(frame, box, tagger->excess, finer, hyp_buffer(grid, depth + finer), tags);
}
