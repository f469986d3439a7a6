#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&diffusion_model, argc, argv); }
