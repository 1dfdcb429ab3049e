// The vector operations, which every engine shares.
#include "engine.hpp"

#include "vector_api.hpp"
