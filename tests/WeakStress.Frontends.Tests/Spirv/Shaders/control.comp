#version 450
#extension GL_GOOGLE_include_directive : require
#include "probe.glsl"

struct Node { uint key; bool used; uvec2 pair[2]; };

const uint Primes[5] = uint[](2, 3, 5, 7, 11);

layout(binding = 0, std430) buffer Layouts { layout(offset = 16640, row_major) mat2x3 rows[16]; layout(column_major) mat2x3 columns[16]; };
shared Node nodes[8];
shared uint total;
shared int least;

uint firstFactor(uint n)
{
    for (int i = 0; i < Primes.length(); i++) {
        if (n % Primes[i] == 0) {
            return Primes[i];
        }
    }
    return 0;
}

Node renamed(Node node, inout uint calls)
{
    calls++;
    node.pair[node.key & 1u].y = calls;
    return node;
}

uint classify(uint n)
{
    uint marks = 0;
    switch (n % 7u) {
    case 0: marks += 1;
    case 5: marks += 10; if (n > 7) break;
    default: marks += 100;
    case 2: marks += 1000; break;
    case 3: case 4: return n;
    }
    return marks;
}

void main()
{
    start();
    put(firstFactor(me + 11)); put(classify(me));

    // Swapped each time round, so that optimised code has phis that name each other.
    uint a = me, b = 100, calls = 0;
    for (uint i = 0; i < me; i++) {
        uint old = a; a = b; b = old;
        if (i % 3u == 0) continue;
        for (uint j = 0;; j++) {
            switch (j + i) {
            case 4: continue;
            case 6: calls += 100; break;
            }
            if (j >= i || next() % 5u == 0) break;
            calls += j;
        }
    }
    put(a); put(b); put(calls);
    do { a = a / 2u + (next() & 1u); } while (a > 3 && classify(a) != 1000);
    put(a); put(me > 3 && next() % 2u == 0 || firstFactor(me) == 2); put(seed);

    uint lane = gl_LocalInvocationIndex;
    nodes[lane] = renamed(Node(next(), me % 3u == 0, uvec2[](uvec2(1, 2), uvec2(a, b))), calls);
    if (lane == 0) { total = 0; least = 99; }
    barrier();
    Node other = nodes[7 - lane];
    put(other.key); put(other.used); put(other.pair[0]); put(other.pair[1]); put(other == nodes[3]);
    atomicAdd(total, me); atomicMin(least, 3 - int(me));
    barrier();
    put(total); put(least);
    results[me][255] = 5;
    put(atomicCompSwap(results[me][255], me, 9)); put(atomicMax(results[me][255], me)); put(atomicXor(results[me][255], 3)); put(atomicExchange(results[me][255], 1));

    rows[me] = columns[me] = mat2x3(1, 2, 3, 4, 5, me);
    rows[me][1][me % 3u] = 9;
    put(rows[me][me & 1u]); put(columns[me][1].z);
    if (me == 5) return;
    put(77);
}
