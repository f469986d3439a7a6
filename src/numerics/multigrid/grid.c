#include "numerics/multigrid/grid.h"

// Planes of a DMDA on each rank that has any.
enum { LEAST_PLANES = 4 };

static PetscErrorCode lay_out(MgGrid *grid, int dimensions, int count, const AmrBox *boxes, const int *owners) {
  PetscCall(mg_layout_create(grid->comm, dimensions, count, boxes, owners, false, &grid->layout));
  return mg_layout_create(grid->comm, dimensions, count, boxes, owners, true, &grid->parents);
}

PetscErrorCode mg_grid_create_on_level(const AmrLevel *level, bool has_obstacle, MgGrid **result) {
  const AmrDomain *domain = &level->domain;
  MgGrid *grid;
  PetscCall(PetscNew(&grid));
  *result = grid;
  *grid = (MgGrid){domain->comm, amr_domain_extent(domain, level->depth)};
  for (int d = 0; d < domain->dimensions; d++) {
    grid->lower[d] = domain->lower[d];
    grid->spacing[d] = amr_domain_spacing(domain, level->depth, d);
  }
  PetscCall(lay_out(grid, domain->dimensions, level->count, level->boxes, level->owners));
  PetscCall(mg_copy_create(grid->comm, &grid->layout, &grid->layout, true, NULL, &grid->halo));
  double **fields[] = {&grid->x,          &grid->b,     &grid->weight,   &grid->residual,
                       &grid->correction, &grid->spare, &grid->obstacle, &grid->least};
  for (int f = 0; f < (has_obstacle ? 8 : 6); f++) PetscCall(PetscCalloc1(grid->layout.size + 1, fields[f]));
  return PETSC_SUCCESS;
}

// Slabs across the last axis. Each starts on an even plane, so that it holds whole families of cells.
static PetscErrorCode cut_slabs(MgGrid *grid, int dimensions) {
  const int axis = dimensions - 1, planes = grid->extent.hi[axis];
  int *owners;
  AmrBox *boxes;
  const int count = PetscMax(PetscMin(comm_size(grid->comm), planes / LEAST_PLANES), 1);
  PetscCall(PetscMalloc2(count, &boxes, count, &owners));
  for (int r = 0; r < count; r++) {
    boxes[r] = grid->extent;
    boxes[r].lo[axis] = 2 * (int)((int64_t)(planes / 2) * r / count);
    if (r > 0) boxes[r - 1].hi[axis] = boxes[r].lo[axis];
    owners[r] = r;
  }
  PetscCall(lay_out(grid, dimensions, count, boxes, owners));
  return PetscFree2(boxes, owners);
}

static PetscErrorCode create_dmda(MgGrid *grid, MPI_Comm comm) {
  const MgLayout *layout = &grid->layout;
  const int axis = layout->dimensions - 1;
  const DMBoundaryType ghosted = DM_BOUNDARY_GHOSTED, none = DM_BOUNDARY_NONE;
  SCOPED_MEMORY PetscInt *planes = NULL;
  PetscInt parts[3] = {1, 1, 1};
  parts[axis] = layout->count;
  PetscCall(PetscMalloc1(layout->count, &planes));
  for (int r = 0; r < layout->count; r++) planes[r] = amr_box_size(layout->boxes[r], axis);
  PetscCall(DMDACreate(comm, &grid->dmda));
  PetscCall(DMSetDimension(grid->dmda, layout->dimensions));
  PetscCall(DMDASetSizes(grid->dmda, grid->extent.hi[0], grid->extent.hi[1], grid->extent.hi[2]));
  PetscCall(DMDASetNumProcs(grid->dmda, parts[0], parts[1], parts[2]));
  PetscCall(DMDASetBoundaryType(grid->dmda, ghosted, axis > 0 ? ghosted : none, axis > 1 ? ghosted : none));
  PetscCall(DMDASetDof(grid->dmda, 1));
  PetscCall(DMDASetStencilType(grid->dmda, DMDA_STENCIL_BOX));
  PetscCall(DMDASetStencilWidth(grid->dmda, 1));
  PetscCall(DMDASetOwnershipRanges(grid->dmda, axis == 0 ? planes : NULL, axis == 1 ? planes : NULL,
                                   axis == 2 ? planes : NULL));
  PetscCall(DMSetUp(grid->dmda));
  for (int v = 0; v < 2; v++)
    PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)layout->size, v ? grid->spare : grid->correction,
                                    &grid->vectors[v]));
  return PETSC_SUCCESS;
}

// A DMDA may have no empty rank, so a small one lives on the first few.
static PetscErrorCode host_on_dmda(MgGrid *grid) {
  const bool has_part = grid->layout.end > grid->layout.first;
  MPI_Comm part;
  if (grid->layout.count == 1) return has_part ? create_dmda(grid, PETSC_COMM_SELF) : PETSC_SUCCESS;
  if (grid->layout.count == comm_size(grid->comm)) return create_dmda(grid, grid->comm);
  PetscCallMPI(MPI_Comm_split(grid->comm, has_part, 0, &part));
  if (has_part) PetscCall(create_dmda(grid, part));
  PetscCallMPI(MPI_Comm_free(&part));
  return PETSC_SUCCESS;
}

// An odd extent is rounded up. That moves a side by one fine cell, which only slows the convergence a little.
PetscErrorCode mg_grid_create_below(const MgGrid *fine, MgGrid **result) {
  const int dimensions = fine->layout.dimensions;
  MgGrid *grid;
  PetscCall(PetscNew(&grid));
  *result = grid;
  *grid = (MgGrid){fine->comm, amr_box_coarsen(fine->extent, dimensions), .auxiliary = true};
  for (int d = 0; d < dimensions; d++) grid->lower[d] = fine->lower[d], grid->spacing[d] = 2 * fine->spacing[d];
  PetscCall(cut_slabs(grid, dimensions));
  double **fields[] = {&grid->residual, &grid->correction, &grid->spare, &grid->least};
  for (int f = 0; f < (fine->least ? 4 : 3); f++) PetscCall(PetscCalloc1(grid->layout.size + 1, fields[f]));
  return host_on_dmda(grid);
}

PetscErrorCode mg_grid_connect(MgGrid *fine, MgGrid *coarse) {
  fine->coarse = coarse;
  PetscCall(PetscCalloc1(fine->parents.size + 1, &fine->parent_values));
  PetscCall(mg_copy_create(fine->comm, &fine->parents, &coarse->layout, false, NULL, &fine->down));
  return mg_copy_create(fine->comm, &coarse->layout, &fine->parents, true, &coarse->extent, &fine->up);
}

PetscErrorCode mg_grid_destroy(MgGrid **pointer) {
  MgGrid *grid = *pointer;
  if (!grid) return PETSC_SUCCESS;
  for (int v = 0; v < 2; v++) PetscCall(VecDestroy(&grid->vectors[v]));
  PetscCall(DMDestroy(&grid->dmda));
  void *arrays[] = {grid->x,          grid->b,          grid->obstacle,      grid->weight,         grid->residual,
                    grid->least,      grid->spare,      grid->parent_values, grid->stencil.fields, grid->faces.items,
                    grid->correction, grid->rims.items, grid->offsets};
  for (size_t a = 0; a < sizeof arrays / sizeof *arrays; a++) PetscCall(PetscFree(arrays[a]));
  PetscCall(mg_copy_free(&grid->halo));
  PetscCall(mg_copy_free(&grid->down));
  PetscCall(mg_copy_free(&grid->up));
  PetscCall(mg_layout_free(&grid->layout));
  PetscCall(mg_layout_free(&grid->parents));
  return PetscFree(*pointer);
}

MgRow mg_grid_row(const MgGrid *grid, AmrBox box, int j, int k) {
  const int cell[3] = {box.lo[0], j, k};
  MgRow row = {amr_box_size(box, 0), .auxiliary = grid->auxiliary};
  for (int d = 0; d < 3; d++) {
    row.spacing[d] = grid->spacing[d];
    row.first[d] = grid->lower[d] + (cell[d] + 0.5) * grid->spacing[d];
  }
  return row;
}
