fovea_unit_test(test_unstructured SOURCES box_mesh.c LINK fovea_unstructured RANKS 1 2 3)
