fovea_unit_test(test_dyadic LINK fovea_dyadic RANKS 1 2 3)
