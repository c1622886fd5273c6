#version 450
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_clustered : require
#extension GL_KHR_shader_subgroup_quad : require
#extension GL_KHR_shader_subgroup_shuffle : require
#extension GL_KHR_shader_subgroup_shuffle_relative : require
#extension GL_KHR_shader_subgroup_vote : require

layout(local_size_x = 40) in;
layout(binding = 0) buffer Results { int results[][40]; };

void main()
{
    int me = int(gl_LocalInvocationIndex);
    results[0][me] = subgroupAdd(me);
    results[1][me] = subgroupExclusiveMax(-me);
    results[2][me] = int(subgroupClusteredAdd(double(me), 4));
    results[3][me] = subgroupShuffleXor(me, 5) + 100 * subgroupQuadSwapVertical(me);
    results[4][me] = int(subgroupAll(me < 35)) + 2 * int(subgroupAny(me == 35)) + 4 * int(subgroupAllEqual(gl_SubgroupID));
    if (me % 3 == 0) {
        results[5][me] = subgroupInclusiveAdd(me);
    } else {
        results[5][me] = int(subgroupBallotExclusiveBitCount(subgroupBallot(true)));
    }

    // Lanes leave one class at a time, and each class sums by itself.
    for (;;) {
        if (subgroupBroadcastFirst(me % 5) == me % 5) {
            results[6][me] = subgroupAdd(me);
            break;
        }
    }

    for (int round = 0; round < me % 4; round++) {
        if (me % 7 == round) continue;
        results[7][me] += subgroupAdd(1);
    }

    if (me % 32 < 2) return;
    results[8][me] = int(subgroupElect());
}
