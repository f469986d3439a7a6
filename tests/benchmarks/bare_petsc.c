// The least that a PETSc program does, to time a small run against.
#include <petscsys.h>

int main(int argc, char **argv) {
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  return (int)PetscFinalize();
}
