# The mathematics needs nothing of the harness, so tests and benchmarks can link it alone.
fovea_library(fovea_zero_range_core
              SOURCES law/series.c law/product.c law/band.c law/law.c law/sampler.c
                      motion/rules.c motion/replica.c motion/average.c
              LINK fovea_base fovea_random)
target_compile_options(fovea_zero_range_core PRIVATE -ffp-contract=fast)
fovea_library(fovea_zero_range
              SOURCES zero_range.c keys.c rate.c laws.c exact.c sample.c dynamics.c dynamics_output.c
              LINK fovea_zero_range_core)
fovea_app(zero-range ${PROJECT_SOURCE_DIR}/apps/zero_range.c fovea_zero_range)
