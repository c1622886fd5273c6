// A resident kernel serves the host through mapped memory. The host posts a request and rings, and the kernel answers in the same box.

__global__ void serve(volatile int *posted, volatile int *answered, int *box, int requests)
{
    for (int request = 1; request <= requests; request++) {
        while (*posted != request) {
        }
#ifndef NO_ACQUIRE
        __threadfence_system();
#endif
        box[1] = box[0] * box[0];
#if defined(DEVICE_SCOPE)
        __threadfence();
#elif !defined(NO_RELEASE)
        __threadfence_system();
#endif
        *answered = request;
    }
}

// What the host thread does meanwhile.
__global__ void host(volatile int *posted, volatile int *answered, int *box, int *answers, int requests)
{
    for (int request = 1; request <= requests; request++) {
        box[0] = request;
        __threadfence_system();
        *posted = request;
        while (*answered != request) {
        }
        __threadfence_system();
        answers[request - 1] = box[1];
    }
}
