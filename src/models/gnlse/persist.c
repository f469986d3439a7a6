// What a checkpoint holds. Spectra are in natural order, so that any number of ranks can load them.
#include "models/gnlse/ensemble.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(COURSE_VALUES == 27, "a course is part of the file format");

// A lone pulse is cut among the ranks by frequency, and an ensemble by shot.
static PetscErrorCode persist_axis(State *state, FoveaStore *store, int axis) {
  const SpectralLine *line = state->grid.line;
  const SpectralShape *shape = state->grid.shape;
  const Ensemble *ensemble = state->ensemble;
  const FoveaArray layout =
      ensemble ? (FoveaArray){FOVEA_COMPLEX, {ensemble->shots, shape->points}, ensemble->first, ensemble->count}
               : (FoveaArray){FOVEA_COMPLEX, {shape->points}, shape->first, shape->count};
  const bool loading = fovea_store_is_loading(store);
  Complex *natural;
  PetscCall(spectral_allocate(own_shots(state) * shape->count, &natural));
  for (int64_t i = 0; !loading && i < own_shots(state); i++)
    PetscCall(
        spectral_line_sort_spectrum(line, own_spectrum(state, i) + axis * shape->modes, natural + i * shape->count));
  const PetscErrorCode failure = fovea_store_array(store, axis ? "spectrum_y" : "spectrum", &layout, natural);
  for (int64_t i = 0; loading && !failure && i < own_shots(state); i++)
    PetscCall(
        spectral_line_unsort_spectrum(line, natural + i * shape->count, own_spectrum(state, i) + axis * shape->modes));
  free(natural);
  return failure;
}

static PetscErrorCode persist_wisdom(State *state, FoveaStore *store) {
  char *wisdom = strdup(spectral_line_wisdom(state->grid.line));
  PetscErrorCode failure = fovea_store_text(store, "fftw_wisdom", &wisdom);
  if (!failure && fovea_store_is_loading(store)) failure = spectral_line_adopt(state->grid.line, wisdom);
  free(wisdom);
  return failure;
}

static PetscErrorCode persist_count(FoveaStore *store, const char *name, double *count) {
  int64_t whole = (int64_t)*count;
  PetscCall(fovea_store_integer(store, name, &whole));
  *count = (double)whole;
  return PETSC_SUCCESS;
}

// All that the first checkpoints of format 1 hold of a course.
static PetscErrorCode persist_by_name(Course *course, FoveaStore *store) {
  Edges *edges = &course->edges;
  PetscCall(fovea_store_real(store, "z", &course->z));
  PetscCall(fovea_store_real(store, "next_step", &course->next_step));
  PetscCall(fovea_store_real(store, "last_step", &course->last_step));
  PetscCall(fovea_store_real(store, "longest_step", &course->longest_step));
  PetscCall(fovea_store_real(store, "frame_rate", &course->frame[0]));
  PetscCall(fovea_store_real(store, "frame_delay", &course->frame[1]));
  PetscCall(persist_count(store, "steps", &course->steps));
  PetscCall(persist_count(store, "evaluations", &course->evaluations));
  PetscCall(persist_count(store, "rejected_steps", &course->rejections));
  PetscCall(fovea_store_real(store, "spectrum_edge", &edges->spectrum.share));
  PetscCall(fovea_store_real(store, "spectrum_edge_z", &edges->spectrum.z));
  PetscCall(fovea_store_real(store, "half_spectrum_edge", &edges->half_spectrum.share));
  PetscCall(fovea_store_real(store, "window_edge", &edges->window.share));
  PetscCall(fovea_store_real(store, "window_edge_z", &edges->window.z));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_persist(void *memory, FoveaStore *store) {
  State *state = memory;
  Ensemble *ensemble = state->ensemble;
  const FoveaArray one_course = {FOVEA_REAL, {COURSE_VALUES}, .replicated = true};
  bool has_course = true;
  for (int axis = 0; axis < state->grid.polarizations; axis++) PetscCall(persist_axis(state, store, axis));
  PetscCall(persist_wisdom(state, store));
  if (ensemble) {
    const FoveaArray courses = {FOVEA_REAL, {ensemble->shots, COURSE_VALUES}, ensemble->first, ensemble->count};
    PetscCall(fovea_store_array(store, "courses", &courses, ensemble->courses));
    return fovea_store_array(store, "worst_course", &one_course, &ensemble->worst);
  }
  PetscCall(persist_by_name(&state->course, store));
  if (fovea_store_is_loading(store)) PetscCall(fovea_store_has(store, "course", &has_course));
  if (has_course) PetscCall(fovea_store_array(store, "course", &one_course, &state->course));
  return PETSC_SUCCESS;
}
