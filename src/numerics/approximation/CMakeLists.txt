fovea_library(fovea_approximation SOURCES lagrange.c quadrature.c spline.c LINK fovea_base)
