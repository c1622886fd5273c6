#version 450
// The writer has no memory barrier.
layout(local_size_x = 1) in;
layout(binding = 0) coherent buffer Data { int data[]; };
layout(binding = 1) coherent buffer Flag { int flag[]; };

void main()
{
    uint b = gl_WorkGroupID.x;
    if (b == 0) {
        data[0] = 1;
        atomicExchange(flag[0], 1);
    } else {
        while (atomicAdd(flag[0], 0) == 0);
        memoryBarrierBuffer();
        data[1] = data[0];
    }
}
