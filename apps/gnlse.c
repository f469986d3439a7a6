#include "models/gnlse/gnlse.h"

int main(int argc, char **argv) { return fovea_main(&gnlse_model, argc, argv); }
