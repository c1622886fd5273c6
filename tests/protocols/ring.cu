// Four items go through a ring of two slots.
// BUG=1: the consumer frees a slot with no fence after its read. BUG=2: the test for a full ring is off by one.
__global__ void run(volatile int *ends, int *slots, int *out)
{
    volatile int *head = ends, *tail = ends + 1;
    for (int item = 0; item < 4; item++) {
        if (blockIdx.x == 0) {
#if BUG == 2
            while (item - *tail > 2) {}
#else
            while (item - *tail >= 2) {}
#endif
            __threadfence();
            slots[item % 2] = item + 1;
            __threadfence();
            *head = item + 1;
        } else {
            while (*head == item) {}
            __threadfence();
            *out += slots[item % 2];
#if BUG != 1
            __threadfence();
#endif
            *tail = item + 1;
        }
    }
}
