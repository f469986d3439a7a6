fovea_unit_test(test_spectral_line LINK fovea_spectral RANKS 1 2 3)
fovea_unit_test(test_spectral_steppers LINK fovea_spectral RANKS 1 2 3)
fovea_unit_test(test_spectral_wisdom LINK fovea_spectral RANKS 1 2 3)
fovea_unit_test(test_spectral_grid LINK fovea_spectral RANKS 1 2 3)
