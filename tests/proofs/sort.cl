// A bitonic sort of one group's keys.
//   BUG_RACE   its barrier orders the wrong space
kernel void sort(global int *keys, local int *own, int size)
{
    int t = get_local_id(0);
    own[t] = keys[get_global_id(0)];
    barrier(CLK_LOCAL_MEM_FENCE);
    for (int run = 2; run <= size; run *= 2) {
        for (int gap = run / 2; gap > 0; gap /= 2) {
            int other = t ^ gap;
            if (other > t && (own[t] > own[other]) == ((t & run) == 0)) {
                int key = own[t];
                own[t] = own[other];
                own[other] = key;
            }
#ifdef BUG_RACE
            barrier(CLK_GLOBAL_MEM_FENCE);
#else
            barrier(CLK_LOCAL_MEM_FENCE);
#endif
        }
    }
    keys[get_global_id(0)] = own[t];
}
