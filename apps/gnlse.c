#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&gnlse_model, argc, argv); }
