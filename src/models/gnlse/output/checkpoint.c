// What a checkpoint holds. Spectra are in natural order, so that any number of ranks can load them.
#include "models/gnlse/output/output.h"

_Static_assert(RECORD_VALUES == 27, "a shot's record is part of the file format");

// A lone shot is cut among the ranks by frequency, and several by shot.
static PetscErrorCode persist_axis(GnlseEnsemble *ensemble, FoveaStore *store, int axis) {
  const SpectralLine *line = ensemble->grid->line;
  const SpectralShape *shape = ensemble->grid->shape;
  const FoveaArray layout =
      !ensemble_is_lone(ensemble)
          ? (FoveaArray){FOVEA_COMPLEX, {ensemble->shots, shape->points}, ensemble->first, ensemble->count}
          : (FoveaArray){FOVEA_COMPLEX, {shape->points}, shape->first, shape->count};
  const bool loading = fovea_store_is_loading(store);
  SCOPED_ARRAY Complex *natural = NULL;
  PetscCall(spectral_allocate(ensemble->count * shape->count, &natural));
  for (int64_t i = 0; !loading && i < ensemble->count; i++)
    PetscCall(spectral_line_sort_spectrum(line, ensemble_spectrum(ensemble, i) + axis * shape->modes,
                                          natural + i * shape->count));
  PetscCall(fovea_store_array(store, axis ? "spectrum_y" : "spectrum", &layout, natural));
  for (int64_t i = 0; loading && i < ensemble->count; i++)
    PetscCall(spectral_line_unsort_spectrum(line, natural + i * shape->count,
                                            ensemble_spectrum(ensemble, i) + axis * shape->modes));
  return PETSC_SUCCESS;
}

static PetscErrorCode persist_count(FoveaStore *store, const char *name, double *count) {
  int64_t whole = (int64_t)*count;
  PetscCall(fovea_store_integer(store, name, &whole));
  *count = (double)whole;
  return PETSC_SUCCESS;
}

// All that the first checkpoints of format 1 hold of a record.
static PetscErrorCode persist_by_name(GnlseShotRecord *record, FoveaStore *store) {
  GnlseEdges *edges = &record->edges;
  PetscCall(fovea_store_real(store, "z", &record->z));
  PetscCall(fovea_store_real(store, "next_step", &record->next_step));
  PetscCall(fovea_store_real(store, "last_step", &record->last_step));
  PetscCall(fovea_store_real(store, "longest_step", &record->longest_step));
  PetscCall(fovea_store_real(store, "frame_rate", &record->frame[0]));
  PetscCall(fovea_store_real(store, "frame_delay", &record->frame[1]));
  PetscCall(persist_count(store, "steps", &record->steps));
  PetscCall(persist_count(store, "evaluations", &record->evaluations));
  PetscCall(persist_count(store, "rejected_steps", &record->rejections));
  PetscCall(fovea_store_real(store, "spectrum_edge", &edges->spectrum.share));
  PetscCall(fovea_store_real(store, "spectrum_edge_z", &edges->spectrum.z));
  PetscCall(fovea_store_real(store, "half_spectrum_edge", &edges->half_spectrum.share));
  PetscCall(fovea_store_real(store, "window_edge", &edges->window.share));
  return fovea_store_real(store, "window_edge_z", &edges->window.z);
}

PetscErrorCode gnlse_persist(GnlseEnsemble *ensemble, FoveaStore *store) {
  SCOPED_ARRAY char *wisdom = NULL;
  const FoveaArray one_record = {FOVEA_REAL, {RECORD_VALUES}, .replicated = true};
  bool has_record = true;
  for (int axis = 0; axis < ensemble->grid->polarizations; axis++) PetscCall(persist_axis(ensemble, store, axis));
  PetscCall(spectral_persist_wisdom(store, spectral_line_wisdom(ensemble->grid->line), &wisdom));
  if (fovea_store_is_loading(store)) PetscCall(spectral_line_adopt(ensemble->grid->line, wisdom));
  if (!ensemble_is_lone(ensemble)) {
    const FoveaArray records = {FOVEA_REAL, {ensemble->shots, RECORD_VALUES}, ensemble->first, ensemble->count};
    PetscCall(fovea_store_array(store, "courses", &records, ensemble->records));
    return fovea_store_array(store, "worst_course", &one_record, ensemble->worst);
  }
  PetscCall(persist_by_name(ensemble->records, store));
  if (fovea_store_is_loading(store)) PetscCall(fovea_store_has(store, "course", &has_record));
  if (has_record) PetscCall(fovea_store_array(store, "course", &one_record, ensemble->records));
  return PETSC_SUCCESS;
}
