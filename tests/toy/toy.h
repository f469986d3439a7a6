#pragma once

#include "harness/fovea.h"

extern const FoveaModel toy_model;
