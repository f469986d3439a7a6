#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&ode_model, argc, argv); }
