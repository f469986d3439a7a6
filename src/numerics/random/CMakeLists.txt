fovea_library(fovea_random SOURCES stream.c)
target_link_libraries(fovea_random PRIVATE Dep::Random123)
