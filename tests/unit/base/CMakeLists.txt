fovea_unit_test(test_fault LINK fovea_base RANKS 1 2 3)
