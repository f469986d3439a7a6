#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&black_scholes_model, argc, argv); }
