// Every vector operation of kweave.h, for a library to include once. See backend.hpp.
#pragma once

#include "coil_vectors_api.hpp"
#include "elementwise_api.hpp"
#include "rearrange_api.hpp"
#include "reduction_api.hpp"
