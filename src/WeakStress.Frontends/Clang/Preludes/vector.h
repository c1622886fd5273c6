// A host container has a size and nothing else, so that a struct which holds one can still reach a kernel.
#pragma once
#include "std.h"

namespace std {
template <class T, class Allocator = void> class alignas(8) vector { long : 64, : 64, : 64; };
}
