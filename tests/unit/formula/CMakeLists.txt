fovea_unit_test(test_expression LINK fovea_formula)
fovea_unit_test(test_derivative LINK fovea_input)
fovea_unit_test(test_system LINK fovea_formula)
fovea_unit_test(test_kinks LINK fovea_formula)
