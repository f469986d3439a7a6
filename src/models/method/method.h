// The analysis of a time-stepping method, a difference formula or a stencil.
#pragma once

#include "harness/fovea.h"

extern const FoveaModel method_model;
