# Fovea's dependencies as a Spack environment: see docs/building.md.
spack:
  specs:
    - openmpi
    - petsc@3.18: ~complex +double +mpi
    - hdf5 +mpi
    - fftw +mpi
    - libyaml
    - jansson
    - udunits
    - libcerf
    - random123
    - cmocka
    - cmake
    - pkgconf
    - py-h5py
    - py-matplotlib
  concretizer:
    unify: true
  view: true
