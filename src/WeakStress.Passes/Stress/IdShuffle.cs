using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Passes.Stress;

/// <summary>Draws the ids that threads are told, such that those of one block, warp or hardware subgroup stay together.</summary>
internal static class IdShuffle
{
    /// <param name="ids">Filled with the id for each hardware thread of a block.</param>
    /// <param name="keepLanes">Warp votes and shuffles name lanes by number, so those must not move.</param>
    public static void DrawThreads(
        Span<int> ids,
        int subgroupSize,
        bool keepLanes,
        SeededRandom random,
        int warpLanes = Kernel.WarpSize
    )
    {
        var width = Math.Max(warpLanes, subgroupSize);
        if (ids.Length < width && int.IsPow2(ids.Length))
        {
            width = ids.Length;
        }

        // A last group that is not full stays where it is. Within a group, an xor keeps every aligned part together.
        Identity(ids);
        var groups = new int[ids.Length / width];
        Identity(groups);
        random.Shuffle<int>(groups);
        for (var group = 0; group < groups.Length; group++)
        {
            var flip = random.Below(width) & (keepLanes ? -warpLanes : -1);
            for (var lane = 0; lane < width; lane++)
            {
                ids[(group * width) + lane] = (groups[group] * width) + (lane ^ flip);
            }
        }
    }

    /// <summary>Gives each hardware block its id. Those from the work's count on stress, and start among the first that are resident.</summary>
    public static void DrawBlocks(Span<int> ids, StressLaunch launch, bool shuffle, SeededRandom random)
    {
        var work = new int[launch.WorkBlocks];
        Identity(work);
        if (shuffle && !launch.KeepBlockOrder)
        {
            random.Shuffle<int>(work);
        }

        var firstWave = Math.Clamp(launch.ResidentBlocks, launch.StressBlocks, launch.Blocks);
        var stresses = new bool[launch.Blocks];
        stresses.AsSpan(firstWave - launch.StressBlocks, launch.StressBlocks).Fill(true);
        if (shuffle && launch.StressBlocks > 0)
        {
            random.Shuffle(stresses.AsSpan(0, firstWave));
        }

        var nextWork = 0;
        var nextStress = launch.WorkBlocks;
        for (var block = 0; block < launch.Blocks; block++)
        {
            ids[block] = stresses[block] ? nextStress++ : work[nextWork++];
        }
    }

    public static void Identity(Span<int> ids)
    {
        for (var index = 0; index < ids.Length; index++)
        {
            ids[index] = index;
        }
    }
}
