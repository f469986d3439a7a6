fovea_unit_test(test_large LINK fovea_harness fovea_amr fovea_spectral RANKS 1 2 3)
