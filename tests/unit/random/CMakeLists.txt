fovea_unit_test(test_random LINK fovea_random)
