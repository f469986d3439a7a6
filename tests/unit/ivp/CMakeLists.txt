fovea_unit_test(test_ivp_orders LINK fovea_ivp fovea_input)
fovea_unit_test(test_ivp_parallel LINK fovea_ivp RANKS 1 2 3)
