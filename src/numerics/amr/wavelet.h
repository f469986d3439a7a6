// Wavelet details of cell means (Harten, Comm. Pure Appl. Math. 48 (1995) 1305): how far each pair of cells is from
// what the means of the pairs predict. They vanish for quadratics.
#pragma once

#include "numerics/amr/tags.h"

// `values`, `limits` and `excess` have one number for each cell of `frame`, which is `box` with two ghost cells; the
// box starts and ends on even cells. Raises the excess of the first cell of each pair along each axis to the size of
// the pair's detail less the mean of its limits.
void amr_wavelet_measure(int dimensions, AmrBox frame, AmrBox box, const double *values, const double *limits,
                         double *excess);

// Tags each family of 2^dimensions cells in which an excess is positive, with `buffer` cells of the tags' level around
// it. That level is `finer` levels above the box's.
PetscErrorCode amr_wavelet_tag(AmrBox frame, AmrBox box, const double *excess, int finer, int buffer, AmrTags *tags);
