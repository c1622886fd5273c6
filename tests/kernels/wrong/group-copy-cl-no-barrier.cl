// A copy does not wait for the stores before it.
kernel void k(global const int *in, global int *out) {
    local int tile[32], doubled[32];
    int t = get_local_id(0);
    event_t events[2];
    events[0] = async_work_group_strided_copy(tile, in, 32, 2, 0);
    wait_group_events(1, events);
    doubled[t] = tile[t] / 2;
    events[1] = async_work_group_copy(out, doubled, 32, 0);
    wait_group_events(1, events + 1);
}
