#version 450
// A prefix sum in one dispatch, by Merrill and Garland's decoupled look-back. A tile first publishes its own sum. It then
// adds up its predecessors' sums, back to one that knows its whole prefix, and publishes its own prefix.

layout(local_size_x = 8) in;

const uint Nothing = 0, SumReady = 1, PrefixReady = 2;

struct Tile {
    uint status, sum, prefix;
};

#ifdef NO_COHERENT
#define COHERENT
#else
#define COHERENT coherent
#endif

layout(binding = 0) readonly buffer Values { uint values[]; };
layout(binding = 1) writeonly buffer Prefixes { uint prefixes[]; };
layout(binding = 2) COHERENT buffer Tiles { Tile tiles[]; };
layout(binding = 3) buffer Counter { uint nextTile; };

shared uint sums[2][gl_WorkGroupSize.x];
shared uint myTile, myStart;

// Gives the sum of all earlier tiles.
uint lookBack(uint tile, uint sum)
{
    tiles[tile].sum = sum;
#ifndef NO_RELEASE
    memoryBarrierBuffer();
#endif
    atomicExchange(tiles[tile].status, SumReady);

    uint before = 0;
    uint status = SumReady;
    for (int earlier = int(tile) - 1; earlier >= 0 && status != PrefixReady; earlier--) {
        do {
            status = atomicOr(tiles[earlier].status, 0);
        } while (status == Nothing);
#if defined(BLOCK_SCOPE)
        groupMemoryBarrier();
#elif !defined(NO_ACQUIRE)
        memoryBarrierBuffer();
#endif
        before += status == PrefixReady ? tiles[earlier].prefix : tiles[earlier].sum;
    }

    tiles[tile].prefix = before + sum;
#ifndef NO_RELEASE
    memoryBarrierBuffer();
#endif
    atomicExchange(tiles[tile].status, PrefixReady);
    return before;
}

void main()
{
    // Tiles are handed out as workgroups start, so one waits only for others that are running.
    uint me = gl_LocalInvocationIndex;
    if (me == 0) {
        myTile = atomicAdd(nextTile, 1);
    }
    barrier();

    uint i = myTile * gl_WorkGroupSize.x + me;
    uint sum = values[i];
    for (uint stride = 1, side = 0; stride < gl_WorkGroupSize.x; stride *= 2, side ^= 1) {
        sums[side][me] = sum;
#ifndef NO_BARRIER
        barrier();
#endif
        if (me >= stride) {
            sum += sums[side][me - stride];
        }
    }

    if (me == gl_WorkGroupSize.x - 1) {
        myStart = lookBack(myTile, sum);
    }
    barrier();
    prefixes[i] = myStart + sum;
}
