fovea_unit_test(test_multigrid SOURCES ../amr/random_mesh.c LINK fovea_multigrid RANKS 1 2 3)
