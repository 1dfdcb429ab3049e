// The blade operations, which every engine shares.
#include "engine.hpp"

#include "blades_api.hpp"
