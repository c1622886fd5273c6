#version 450
// A float sum by compare-and-swap.
layout(local_size_x = 1) in;
layout(binding = 0) coherent buffer Sum { uint sum; };
void main() {
    uint assumed, old = sum;
    do {
        assumed = old;
        old = atomicCompSwap(sum, assumed, floatBitsToUint(uintBitsToFloat(assumed) + 1.0));
    } while (old != assumed);
}
