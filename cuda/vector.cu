// The vector operations, which are written once for both engines.
#include "engine.cuh"

#include "vector_api.hpp"
