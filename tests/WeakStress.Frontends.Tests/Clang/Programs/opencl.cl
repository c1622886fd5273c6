// OpenCL C. A name that ends in _GxB is launched on G groups of B work-items.

typedef struct { float2 position; int id; } Particle;
constant int primes[] = {2, 3, 5, 7};
global atomic_int preset = ATOMIC_VAR_INIT(4);

Particle moved(Particle particle) { particle.position += 1; return particle; }

kernel void ids_2x40(global int *memory, int one)
{
    assert(get_global_id(0) == get_group_id(0) * 40 + get_local_id(0) && get_global_size(0) == 80 && get_num_groups(one) == 1 && get_local_id(3 * one) == 0);
    assert(get_work_dim() == 1 && get_global_linear_id() == get_global_id(0) && get_sub_group_size() == (get_local_id(0) < 32 ? 32 : 8));
}

kernel void vectors(global int *memory, int one)
{
    int4 v = (int4)(one, (int2)(2, 3), 4);
    v.wx = v.xw;
    v.lo.y += 10;
    assert(all(v == (int4)(4, 12, 3, 1)) && (v > 3).y == -1 && (v > 3).z == 0 && v.odd.x == 12 && v.s32.y == 3 && v[2 * one] == 3 && any(!(v - 1)));
    assert(all((v > 3 ? v : -v) == (int4)(4, 12, -3, -1)) && all((v << 33) == v * 2) && as_uchar4(0x01020304 * one).x == 4 && as_float(0x3F800000 * one) == 1);
    uchar4 bytes = (uchar4)(250 * one) + (uchar4)(10);
    bytes++;
    assert(bytes.w == 5 && sizeof(float3) == 16 && vec_step(int8) == 8 && convert_uchar_sat(300.f * one) == 255);
    vstore3(v.xyz, 1, memory);
    ((global int4 *)memory)[2].yz = 7;
    assert(memory[3] == 4 && memory[6] == 0 && vload2(2, memory).y == 3 && memory[8] == 0 && memory[10] == 7);
    vstore_half(1.5f * one, 0, (global half *)memory);
    Particle particle = moved((Particle){.id = 3, .position = (float2)(1, 2)});
    assert(memory[0] == 0x3E00 && vload_half(0, (global half *)memory) == 1.5f && particle.position.y == 3 && particle.id == primes[one]);
}

kernel void atomics(global int *memory, int one)
{
    assert(atomic_inc(memory) == 0 && atomic_add(memory, 4) == 1 && atom_dec(memory) == 5 && atomic_cmpxchg(memory, 4, -9) == 4 && atomic_min(memory, one) == -9);
    assert(atomic_xchg((global float *)memory + 1, 2.f) == 0 && atom_add((global long *)memory + 1, 1L << 40) == 0 && memory[3] == 256);
    int expected = 3;
    assert(!atomic_compare_exchange_strong(&preset, &expected, 8) && expected == 4);
    assert(atomic_compare_exchange_weak_explicit(&preset, &expected, 8, memory_order_acq_rel, memory_order_relaxed, memory_scope_device));
    assert(atomic_fetch_sub(&preset, 2) == 8 && atomic_fetch_or_explicit(&preset, 1, memory_order_relaxed) == 6 && atomic_load(&preset) == 7);
    local atomic_flag flag;
    atomic_flag_clear(&flag);
    assert(!atomic_flag_test_and_set(&flag) && atomic_flag_test_and_set(&flag) && to_local((int *)&flag) && !to_global((int *)&flag));
}

kernel void groups_2x40(global int *memory, int one)
{
    local int copy[40];
    int me = get_local_id(0);
    global int *mine = memory + 40 * get_group_id(0);
    mine[me] = me;
    barrier(CLK_GLOBAL_MEM_FENCE);
    event_t copied = async_work_group_copy(copy, mine, 40, 0);
    wait_group_events(1, &copied);
    assert(copy[39 - me] == 39 - me && work_group_reduce_add(me) == 780 && work_group_scan_exclusive_add(2) == 2 * me && work_group_broadcast(me, 7) == 7);
    assert(work_group_scan_inclusive_min(-me) == -me && work_group_any(me == 3) && !work_group_all(me != 3));
    assert(sub_group_reduce_max(me) == (me < 32 ? 31 : 39) && sub_group_scan_exclusive_add(1.f) == me % 32 && sub_group_broadcast(me, 2) == me / 32 * 32 + 2 && sub_group_all(one));
}

// Each of these casts changes the address space as well as the type.
kernel void casts_to_generic_pointers(global int *memory, int one)
{
    uint word = 0x3FC00000;
    local int near[2];
    *(float *)&word += one;
    assert(word == 0x40200000 && *(float *)&word == 2.5f);
    ((char *)memory)[5] = one;
    *((short *)near + 2) = -one;
    assert(memory[1] == 256 && memory[5] == 0 && (near[1] & 0xFFFF) == 0xFFFF && *(global uchar *)((int *)memory + 1) == 0);
}
