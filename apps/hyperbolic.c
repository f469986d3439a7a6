#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&hyperbolic_model, argc, argv); }
