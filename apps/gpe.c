#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&gpe_model, argc, argv); }
