template <int N, long T> struct Tree { static const long v = Tree<N - 1, 2 * T>::v + Tree<N - 1, 2 * T + 1>::v; };
template <long T> struct Tree<0, T> { static const long v = 1; };
__global__ void k(unsigned *a) { a[0] = Tree<40, 1>::v; }
