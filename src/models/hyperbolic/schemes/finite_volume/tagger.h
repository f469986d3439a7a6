// Where the solution needs finer cells: the wavelet details of all primitive variables, each against its own size.
#pragma once

#include "models/hyperbolic/schemes/finite_volume/kernel.h"

typedef struct {
  const HypGrid *grid;
  double least[HYP_MAX_WIDTH], most[HYP_MAX_WIDTH]; // so far, of the primitive variables from hyp_flow_width on
  AmrTags tags[AMR_MAX_LEVELS];
  AmrBoxList pinned;     // cells of the finest level that this rank keeps refined
  HypRows cells, scales; // of one box
  double *excess;
  AmrBuffer storage;
} HypTagger;

// The cells around each detail that a level also refines: how far waves may go between its regrids.
int hyp_buffer(const HypGrid *grid, int depth);
// Lays out the tagger for a box with its ghost cells. The caller then sets the primitive cells.
PetscErrorCode hyp_tagger_prepare(HypTagger *tagger, AmrBox box);
// Tags the places where those have significant details, on the level `finer` above the box's own.
PetscErrorCode hyp_tag_box(HypTagger *tagger, int depth, AmrBox box, int finer);
// Widens the ranges by n primitive cells; then, collectively, by those of the other ranks.
void hyp_widen_ranges(HypTagger *tagger, ptrdiff_t n, HypRows primitive);
PetscErrorCode hyp_share_ranges(HypTagger *tagger);
