// FFTW's measured plans, kept on disk as one small file per shape and processor.
//
// The folder is $FOVEA_CACHE, else $XDG_CACHE_HOME/fovea, else ~/.cache/fovea. A file appears whole or not at all, and
// is never rewritten while it is sound, so jobs may share the folder. No failure here is an error: it only costs time.
#pragma once

// The wisdom kept for `shape`, from malloc, or NULL if there is none or it is damaged.
char *spectral_wisdom_read(const char *shape);
// Keeps `wisdom`, unless another job got there first. Read it back to learn which one won.
void spectral_wisdom_offer(const char *shape, const char *wisdom);
