#include "models/diffusion/box/grid/grid.h"

enum { BATCH_NODES = 2048 };

// Fetches the wanted planes that are not among the skipped, into a field that starts at plane `first`.
static PetscErrorCode make_forest(const DiffusionGrid *grid, DiffusionRange wanted, DiffusionRange skipped, int first,
                                  PetscSF *forest) {
  PetscInt *places, *planes, count = 0;
  const int most = wanted.to - wanted.from - (skipped.to - skipped.from);
  PetscCall(PetscMalloc2(most, &places, most, &planes));
  for (int k = wanted.from; k < wanted.to; k++) {
    if (k >= skipped.from && k < skipped.to) continue;
    places[count] = k - first;
    planes[count++] = wrap(k, grid->n[grid->last]);
  }
  PetscCall(PetscSFCreate(grid->comm, forest));
  PetscCall(PetscSFSetGraphLayout(*forest, grid->layout, count, places, PETSC_COPY_VALUES, planes));
  return PetscFree2(places, planes);
}

PetscErrorCode diffusion_grid_set_up(DiffusionGrid *grid, PetscInt planes) {
  PetscInt from, to;
  grid->last = grid->dimensions - 1;
  for (int d = 0; d < 3; d++) {
    grid->n[d] = d < grid->dimensions ? grid->axes[d].nodes : 1;
    grid->stride[d] = d ? grid->stride[d - 1] * grid->n[d - 1] : 1;
  }
  grid->plane = grid->stride[grid->last];
  grid->batch = (int)PetscMax(1, PetscMin(BATCH_NODES / grid->plane, grid->n[grid->last] + 4 * HALO));
  PetscCall(PetscLayoutCreateFromSizes(grid->comm, planes, grid->n[grid->last], 1, &grid->layout));
  PetscCall(PetscLayoutGetRange(grid->layout, &from, &to));
  grid->own = (DiffusionRange){(int)from, (int)to};
  PetscCallMPI(MPI_Type_contiguous((int)grid->plane, MPI_DOUBLE, &grid->plane_type));
  PetscCallMPI(MPI_Type_commit(&grid->plane_type));
  if (comm_size(grid->comm) == 1 && !grid->axes[grid->last].periodic) return PETSC_SUCCESS;
  return make_forest(grid, diffusion_reach(grid, HALO), grid->own, grid->own.from - HALO, &grid->halo);
}

void diffusion_grid_destroy(DiffusionGrid *grid) {
  (void)PetscSFDestroy(&grid->halo);
  if (grid->layout) (void)MPI_Type_free(&grid->plane_type);
  (void)PetscLayoutDestroy(&grid->layout);
  for (int d = 0; d < grid->dimensions; d++) (void)PetscFree2(grid->axes[d].x, grid->axes[d].h);
}

DiffusionRange diffusion_reach(const DiffusionGrid *grid, int depth) {
  const DiffusionRange wide = {grid->own.from - depth, grid->own.to + depth};
  return grid->axes[grid->last].periodic ? wide : range_within(wide, (DiffusionRange){0, grid->n[grid->last]});
}

PetscErrorCode diffusion_field_create(const DiffusionGrid *grid, DiffusionField *field) {
  field->first = grid->own.from - HALO;
  return PetscCalloc1(grid_size(grid, (DiffusionRange){field->first, grid->own.to + HALO}), &field->values);
}

PetscErrorCode diffusion_fill_halo(const DiffusionGrid *grid, DiffusionField field) {
  return grid->halo ? diffusion_fetch(grid, grid->halo, field_own(grid, field), field.values) : PETSC_SUCCESS;
}

PetscErrorCode diffusion_unpack(const DiffusionGrid *grid, Vec vector, int species, int count, DiffusionField field) {
  const double *packed;
  double *own = field_own(grid, field);
  const size_t size = grid_size(grid, grid->own);
  PetscCall(VecGetArrayRead(vector, &packed));
  if (count == 1 && size) memcpy(own, packed, size * sizeof *own);
  for (size_t i = 0; count > 1 && i < size; i++) own[i] = packed[i * count + species];
  return VecRestoreArrayRead(vector, &packed);
}

PetscErrorCode diffusion_pack(const DiffusionGrid *grid, DiffusionField field, int species, int count, Vec vector) {
  double *packed;
  const double *own = field_own(grid, field);
  const size_t size = grid_size(grid, grid->own);
  PetscCall(VecGetArray(vector, &packed));
  if (count == 1 && size) memcpy(packed, own, size * sizeof *own);
  for (size_t i = 0; count > 1 && i < size; i++) packed[i * count + species] = own[i];
  return VecRestoreArray(vector, &packed);
}

PetscErrorCode diffusion_fetcher(const DiffusionGrid *grid, DiffusionRange wanted, PetscSF *fetcher) {
  return make_forest(grid, wanted, (DiffusionRange){0, 0}, wanted.from, fetcher);
}

PetscErrorCode diffusion_fetch(const DiffusionGrid *grid, PetscSF fetcher, const double *own, double *wanted) {
  PetscCall(PetscSFBcastBegin(fetcher, grid->plane_type, own, wanted, MPI_REPLACE));
  return PetscSFBcastEnd(fetcher, grid->plane_type, own, wanted, MPI_REPLACE);
}

DiffusionSide diffusion_side(const DiffusionGrid *grid, DiffusionRange planes, int axis, int high) {
  const int node = high ? grid->n[axis] - 1 : 0;
  const ptrdiff_t length = grid->stride[axis], pitch = length * grid->n[axis];
  if (axis == grid->last)
    return (DiffusionSide){(node - planes.from) * length, node >= planes.from && node < planes.to, length, pitch};
  return (DiffusionSide){node * length, (ptrdiff_t)grid_size(grid, planes) / pitch, length, pitch};
}

PetscErrorCode diffusion_window_create(const DiffusionGrid *grid, DiffusionWindow *window) {
  *window = (DiffusionWindow){.capacity = 2 * grid->batch + 10};
  return PetscMalloc1(window->capacity * grid->plane, &window->field.values);
}

void diffusion_window_extend(const DiffusionGrid *grid, DiffusionWindow *window, int kept, int to) {
  if (to - window->field.first > window->capacity) {
    const DiffusionRange keep = {PetscMax(window->end - kept, window->field.first), window->end};
    memmove(window->field.values, field_at(grid, window->field, keep.from), grid_size(grid, keep) * sizeof(double));
    window->field.first = keep.from;
  }
  window->end = PetscMax(window->end, to);
}
