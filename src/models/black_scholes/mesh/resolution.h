// The domain, cells, levels and steps of the ladder's first rung, and how later rungs follow from it.
#pragma once

#include "models/black_scholes/process/frame.h"
#include "models/black_scholes/solve/timeline.h"

enum { BS_KNOB_CELLS, BS_KNOB_STEPS };

typedef struct {
  int levels, cells[3]; // of the first rung's base
  FoveaRung first;
  bool doubles; // from rung to rung; otherwise every second rung does
  const FoveaFormula *refine_where;
  int regrid_every;
} BsResolution;

// It also tells the frame which coordinates to use.
bool bs_read_mesh(FoveaInput *input, BsFrame *frame, BsResolution *resolution);
// domain_extent.c. Orients the frame and sets its sides; and the request's scales of prices, and any missing range.
bool bs_lay_out_domain(FoveaInput *input, const BsOption *option, BsRequest *request, BsFrame *frame);
// It also moves the frame's sides out to whole cells, and fills the timeline.
bool bs_choose_resolution(FoveaInput *input, const BsOption *option, const BsRequest *request, BsFrame *frame,
                          BsTimeline *timeline, BsResolution *resolution);
void bs_next_rung(const BsResolution *resolution, FoveaRung *rung);
// With `cells` at the base.
AmrDomain bs_domain(MPI_Comm comm, const BsFrame *frame, const BsResolution *resolution, const int cells[3]);
