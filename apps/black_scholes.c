#include "models/black_scholes/model.h"

int main(int argc, char **argv) { return fovea_main(&black_scholes_model, argc, argv); }
