# The mathematics needs nothing of the harness, so tests and benchmarks can link it alone.
fovea_library(fovea_zero_range_core
              SOURCES series/series.c series/product.c stationary/band.c stationary/law.c stationary/sampler.c
                      kinetics/batch_means.c kinetics/hop_rules.c kinetics/replica.c
              LINK fovea_base fovea_random)
target_compile_options(fovea_zero_range_core PRIVATE -ffp-contract=fast)
fovea_library(fovea_zero_range
              SOURCES zero_range.c keys.c rate.c
                      methods/dynamics.c methods/ensemble.c methods/exact.c methods/sample.c methods/size_laws.c
              LINK fovea_zero_range_core)
fovea_app(zero-range ${PROJECT_SOURCE_DIR}/apps/zero_range.c fovea_zero_range)
