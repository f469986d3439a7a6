// What a level owes the one below it: the means of the cells that it covers, and its values on the faces between them.
#pragma once

#include "numerics/amr/exchange.h"
#include "numerics/amr/mesh.h"

// Values on the low face of each cell of `frame`: component c along an axis is at axes[axis][c * stride + cell].
typedef struct {
  AmrBox frame;
  const double *axes[3];
  ptrdiff_t stride;
} AmrFaces;

typedef struct AmrInterface AmrInterface;

// Collective.
PetscErrorCode amr_interface_create(AmrLevel *coarse, AmrLevel *fine, int width, AmrInterface **result);
PetscErrorCode amr_interface_destroy(AmrInterface **result);

// Collective: sets every covered coarse cell to the mean of its children.
PetscErrorCode amr_interface_restrict(AmrInterface *interface, double *coarse, const double *fine);
// The same on all levels of a mesh, with interfaces that are made for the purpose.
PetscErrorCode amr_mesh_restrict(const AmrMesh *mesh, int width, double *values);

// The disjoint parts of a local coarse box that the fine level covers. A NULL interface covers nothing.
int amr_interface_covered_count(const AmrInterface *interface, int box);
AmrBox amr_interface_covered(const AmrInterface *interface, int box, int part);

// These add `weight` times a local box's values on the faces between the levels to that level's record.
void amr_interface_record_coarse(AmrInterface *interface, int box, const AmrFaces *faces, double weight);
void amr_interface_record_fine(AmrInterface *interface, int box, const AmrFaces *faces, double weight);
// Collective. Where `coarse` has had the divergence of the coarse record subtracted, makes it that of the fine record,
// and clears both. Covered cells may change too, so restrict afterwards.
PetscErrorCode amr_interface_match(AmrInterface *interface, double *coarse);
