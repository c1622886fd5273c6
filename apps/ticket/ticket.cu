// Collects the primes among its inputs. Each block gathers its own, then appends them to the list under a ticket lock.

constexpr int Threads = 16;

struct TicketLock {
    unsigned next, serving;

    __device__ void lock()
    {
        unsigned ticket = atomicAdd(&next, 1u);
        while (*(volatile unsigned *)&serving != ticket) {
        }
#if defined(BLOCK_SCOPE)
        __threadfence_block();
#elif !defined(NO_ACQUIRE)
        __threadfence();
#endif
    }

    __device__ void unlock()
    {
#ifndef NO_RELEASE
        __threadfence();
#endif
        atomicAdd(&serving, 1u);
    }
};

__device__ bool isPrime(int number)
{
    bool prime = number >= 2;
    for (int divisor = 2; prime && divisor * divisor <= number; divisor++) {
        prime = number % divisor != 0;
    }
    return prime;
}

__global__ void collect(TicketLock *guard, const int *numbers, int *primes, int *length)
{
    __shared__ int kept[Threads];

    int number = numbers[blockIdx.x * blockDim.x + threadIdx.x];
    kept[threadIdx.x] = isPrime(number) ? number : 0;
    __syncthreads();

    if (threadIdx.x == 0) {
        guard->lock();
        int end = *length;
        for (int thread = 0; thread < Threads; thread++) {
            if (kept[thread] != 0) {
                primes[end++] = kept[thread];
            }
        }
        *length = end;
        guard->unlock();
    }
}
