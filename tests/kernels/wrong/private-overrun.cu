// An index runs from one of a thread's arrays into the next.
__global__ void k(int *out, int last) {
    int first[4], second[4];
    for (int i = 0; i <= last; i++) first[i] = i;
    for (int i = 0; i < last; i++) second[i] = i;
    *out = first[last - 1] + second[last - 1];
}
