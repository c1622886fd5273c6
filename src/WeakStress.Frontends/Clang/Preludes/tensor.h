// The driver's tensor map. A manifest states what it holds.
#pragma once

#ifndef __cuda_cuda_h__
typedef struct alignas(64) CUtensorMap_st { unsigned long opaque[16]; } CUtensorMap;
#endif
