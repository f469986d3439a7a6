set(FOVEA_TEST_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    # Tests run on one machine, side by side: skip the search for networks, and share the cores.
    OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1
    # MPI keeps memory until the process ends.
    ASAN_OPTIONS=detect_leaks=0
    FOVEA_CACHE=${PROJECT_BINARY_DIR}/tests/cache)

fovea_add_folders(unit/*)
fovea_add_folders(benchmarks)
