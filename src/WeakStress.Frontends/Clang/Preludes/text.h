// Strings and streams, for the same reason as in vector.h.
#pragma once
#include "std.h"

namespace std {
class alignas(8) string { long : 64, : 64, : 64, : 64; };
class istream;
class ostream;
}
