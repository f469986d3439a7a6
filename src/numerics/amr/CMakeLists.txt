fovea_library(fovea_amr
  SOURCES cluster.c dm.c exact_sum.c exchange.c fill.c interface.c level.c mesh.c patch.c sample.c tags.c wavelet.c
  LINK fovea_base)
