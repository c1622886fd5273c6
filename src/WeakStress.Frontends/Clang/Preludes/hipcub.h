// hipCUB has CUB's interface, with wavefronts for warps.
#pragma once
#include "cub.h"

namespace hipcub { using namespace cub; }
#define HIPCUB_WARP_THREADS warpSize
#define HIPCUB_DEVICE_WARP_THREADS warpSize
