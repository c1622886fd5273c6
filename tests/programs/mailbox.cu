// A kernel serves requests through mapped memory while the host runs. Each macro leaves out one of its two fences.
#include <atomic>
#include <cstdio>

struct Mailbox {
    int request, asked, reply, answered;
};

constexpr int rounds = 3;

__global__ void serve(Mailbox *box) {
    for (int round = 1; round <= rounds; round++) {
        while (*(volatile int *)&box->asked != round) {}
#ifndef NO_ACQUIRE
        __threadfence_system();
#endif
        int request = *(volatile int *)&box->request; // stale
        box->reply = 2 * request; // late
#ifndef NO_RELEASE
        __threadfence_system();
#endif
        *(volatile int *)&box->answered = round;
    }
}

int main() {
    Mailbox *box;
    cudaHostAlloc(&box, sizeof *box, cudaHostAllocMapped);
    *box = {};
    serve<<<1, 1>>>(box);
    int wrong = 0;
    for (int round = 1; round <= rounds; round++) {
        box->request = 10 * round;
        __atomic_store_n(&box->asked, round, __ATOMIC_RELEASE);
        while (__atomic_load_n(&box->answered, __ATOMIC_ACQUIRE) != round) {}
        printf("reply %d\n", box->reply);
        wrong += box->reply != 20 * round;
    }
    cudaDeviceSynchronize();
    cudaFreeHost(box);
    return wrong;
}
