// A failed exchange replaces the guess.
kernel void k(global int *word) {
    int expected = *word;
    while (!atomic_compare_exchange_weak((global atomic_int *)word, &expected, expected + 1)) {}
}
