// The driver's tensor map. A manifest states what it holds.
#pragma once

typedef struct alignas(64) CUtensorMap_st { unsigned long opaque[16]; } CUtensorMap;
