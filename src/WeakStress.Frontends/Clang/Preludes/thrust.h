// Thrust's containers, for the same reason as in vector.h.
#pragma once
#include "std.h"

namespace thrust {
template <class T, class Allocator = void> class alignas(8) device_vector { long : 64, : 64, : 64; };
template <class T, class Allocator = void> class alignas(8) host_vector { long : 64, : 64, : 64; };
}
