using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>
/// Adds stressing blocks and shuffled ids to a kernel, which goes on seeing its own grid. One instance serves one kernel:
/// <see cref="PreStress"/> while it is built, <see cref="Apply"/> once, then <see cref="Prepare"/> for each launch.
/// </summary>
/// <param name="addressType">I32 only where the stress memory is sure to lie below 2 GiB.</param>
internal sealed class StressPass(int blockSize, ScalarType addressType = ScalarType.I32)
{
    private const int RoundsBetweenPolls = 64;

    private readonly Stressor stressor = new(addressType);
    private readonly Variable control = new(addressType, "stressControl");
    private readonly Variable workBlocks = new(ScalarType.I32, "workBlocks");
    private readonly Variable mostRounds = new(ScalarType.I32, "mostStressRounds");
    private readonly Variable preStress = new(ScalarType.I32, "preStress");
    private bool usesLanes;

    /// <summary>Stress by the calling thread itself, for <see cref="StressPattern.PreStress"/> rounds.</summary>
    public void PreStress(KernelBuilder k) => stressor.Stress(k, preStress, blockSize);

    public Kernel Apply(Kernel kernel)
    {
        usesLanes = kernel.AllStatements().OfType<WarpStatement>().Any();
        var k = new KernelBuilder();
        var thread = k.Load("thread", control.Plus(StressMemory.Ids).Plus(Builtin.ThreadIndex * 4), Access.Global);
        var block = k.Load(
            "block",
            control.Plus(StressMemory.Ids + (blockSize * 4)).Plus(Builtin.BlockIndex * 4),
            Access.Global
        );
        var leave = k.Capture(() => Leave(k));
        var work = kernel
            .Body.RewriteExpressions(expr =>
                expr switch
                {
                    Builtin { Kind: BuiltinKind.ThreadIndex } => blockSize == 1 ? 0 : thread,
                    Builtin { Kind: BuiltinKind.BlockIndex } => block,
                    Builtin { Kind: BuiltinKind.BlockCount } => workBlocks,
                    _ => expr,
                }
            )
            .Rewrite(statement => statement is Return ? [.. leave, statement] : [statement]);

        stressor.Begin(k, control, blockSize);
        k.If(block < workBlocks, () => k.AddRange([.. work, .. leave]), () => StressUntilWorkEnds(k));
        return KernelChecker.Check(
            kernel with
            {
                Parameters = [.. kernel.Parameters, control, workBlocks, mostRounds, preStress, .. stressor.Parameters],
                Body = k.Build(kernel.Name, blockSize, kernel.SharedBytes, kernel.PrivateBytes).Body,
            }
        );
    }

    /// <summary>Sets the added arguments, and returns the bytes to upload to <see cref="StressMemory.Control"/> before the launch.</summary>
    public byte[] Prepare(
        Arguments arguments,
        StressPattern settings,
        StressMemory memory,
        StressLaunch launch,
        SeededRandom random
    )
    {
        arguments.Set(control, memory.Control);
        arguments.Set(workBlocks, launch.WorkBlocks);
        arguments.Set(mostRounds, launch.MostRounds);
        arguments.Set(preStress, settings.PreStress);
        stressor.Bind(arguments, settings, memory, random);

        var bytes = new byte[StressMemory.Ids + (4 * (blockSize + launch.Blocks))];
        DrawTargets(MemoryMarshal.Cast<byte, int>(bytes.AsSpan(StressMemory.Targets)), settings, random);
        var ids = MemoryMarshal.Cast<byte, int>(bytes.AsSpan(StressMemory.Ids));
        IdShuffle.Identity(ids[..blockSize]);
        IdShuffle.Identity(ids[blockSize..]);
        if (settings.Shuffle)
        {
            IdShuffle.DrawThreads(ids[..blockSize], launch.SubgroupSize, usesLanes, random);
            random.Shuffle(launch.KeepBlockOrder ? [] : ids[blockSize..]);
        }

        return bytes;
    }

    private static void DrawTargets(Span<int> targets, StressPattern settings, SeededRandom random)
    {
        if (settings.Kind != StressStrategy.Sys)
        {
            return;
        }

        var patches = new int[Math.Max(settings.Patches, settings.Spread)];
        IdShuffle.Identity(patches);
        random.Shuffle<int>(patches);
        for (var target = 0; target < settings.Spread; target++)
        {
            targets[target] = 4 * (settings.Word ?? (patches[target] * settings.PatchWords));
        }
    }

    private void Leave(KernelBuilder k)
    {
        stressor.Report(k, control);
        k.If(Builtin.BlockCount > workBlocks, () =>
            k.Atomic(AtomicOp.Add, control.Plus(StressMemory.FinishedThreads), 1, Access.GlobalRelaxed)
        );
    }

    private void StressUntilWorkEnds(KernelBuilder k)
    {
        var rounds = k.Let("stressRounds", 0);
        k.Loop("stress", stress =>
        {
            stressor.Stress(k, RoundsBetweenPolls, blockSize);
            k.Set(rounds, rounds + RoundsBetweenPolls);
            var finished = k.Load(
                "finished",
                control.Plus(StressMemory.FinishedThreads),
                Access.GlobalRelaxed with
                {
                    Volatile = true,
                }
            );
            k.BreakIf(finished.Is(workBlocks * blockSize) | rounds >= mostRounds, stress);
        });
        stressor.Report(k, control);
    }
}
