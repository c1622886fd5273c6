// HIP's bfloat16, which has CUDA's functions.
#pragma once
#include "bfloat16.h"

typedef __nv_bfloat16 __hip_bfloat16;
typedef __nv_bfloat162 __hip_bfloat162;
