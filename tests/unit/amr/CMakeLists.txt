fovea_unit_test(test_amr_mesh SOURCES random_mesh.c LINK fovea_amr RANKS 1 2 3 5)
fovea_unit_test(test_amr_transfer SOURCES random_mesh.c LINK fovea_amr RANKS 1 2 3 5)
