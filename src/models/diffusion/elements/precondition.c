#include "models/diffusion/elements/elements.h"

PetscErrorCode elements_precondition(Space *space, bool direct, PC pc) {
  (void)space;
  return PCSetType(pc, direct ? PCLU : PCHYPRE);
}
