fovea_library(fovea_formula
  SOURCES cuts.c derivative.c evaluate.c graph.c kinks.c operations.c parse.c series.c special.c switches.c
          system.c tape.c
  LINK fovea_text)
