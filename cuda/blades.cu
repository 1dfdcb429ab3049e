// The PROPELLER corrections, which are written once for both engines.
#include "engine.cuh"

#include "blades_api.hpp"
