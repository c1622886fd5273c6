using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>
/// Adds stressing blocks and shuffled ids to a kernel, which goes on seeing its own grid. One instance serves one kernel:
/// <see cref="Stress"/> while it is built, <see cref="Apply"/> once, then <see cref="Prepare"/> for each launch.
/// </summary>
internal sealed class StressPass
{
    private readonly int blockSize;
    private readonly Stressor stressor;
    private readonly StressBlocks stressBlocks;
    private readonly Variable control;
    private readonly Variable roundsBeforeMeeting = new(ScalarType.I32, "preStressBeforeMeeting");
    private readonly Variable roundsAfterMeeting = new(ScalarType.I32, "preStressAfterMeeting");
    private bool usesLanes;

    /// <summary>A warp's place in the hardware then decides which rows it works out, so no thread may move.</summary>
    private bool usesWarpgroups;
    private int warpLanes = Kernel.WarpSize;

    /// <param name="addressType">I32 only where the stress memory is sure to lie below 2 GiB.</param>
    public StressPass(int blockSize, ScalarType addressType = ScalarType.I32)
    {
        this.blockSize = blockSize;
        control = new Variable(addressType, "stressControl");
        stressor = new Stressor(addressType);
        stressBlocks = new StressBlocks(stressor, control, blockSize);
    }

    /// <summary>All of <see cref="StressPattern.PreStress"/>, on whichever side of a meeting it was asked for.</summary>
    public Expr PreStressRounds => roundsBeforeMeeting + roundsAfterMeeting;

    /// <summary>Stress by the calling thread itself.</summary>
    public void Stress(KernelBuilder k, Expr rounds) => stressor.Stress(k, rounds, blockSize);

    public void StressBeforeMeeting(KernelBuilder k) => Stress(k, roundsBeforeMeeting);

    public void StressAfterMeeting(KernelBuilder k) => Stress(k, roundsAfterMeeting);

    public Kernel Apply(Kernel kernel)
    {
        usesLanes = kernel
            .AllStatements()
            .Any(statement => statement is WarpStatement or Primitive { Op: PrimitiveOp.MatrixMultiply });
        usesWarpgroups = kernel
            .AllStatements()
            .Any(statement => statement is Primitive { Op: PrimitiveOp.WarpgroupMultiply });
        warpLanes = kernel.WarpLanes;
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
                    Builtin { Kind: BuiltinKind.BlockCount } => stressBlocks.WorkBlocks,
                    _ => expr,
                }
            )
            .Rewrite(statement => statement is Return ? [.. leave, statement] : [statement]);

        stressor.Begin(k, control, blockSize);
        k.If(
            block < stressBlocks.WorkBlocks,
            () =>
            {
                stressBlocks.BeginWork(k);
                k.AddRange([.. work, .. leave]);
            },
            () =>
            {
                stressBlocks.StressUntilWorkEnds(k);
                stressor.Report(k, control);
            }
        );
        return KernelChecker.Check(
            kernel with
            {
                Parameters =
                [
                    .. kernel.Parameters,
                    control,
                    roundsBeforeMeeting,
                    roundsAfterMeeting,
                    .. stressBlocks.Parameters,
                    .. stressor.Parameters,
                ],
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
        arguments.Set(roundsBeforeMeeting, settings.PreStressesBeforeMeeting ? settings.PreStress : 0);
        arguments.Set(roundsAfterMeeting, settings.PreStressesBeforeMeeting ? 0 : settings.PreStress);
        stressBlocks.Bind(arguments, launch);
        stressor.Bind(arguments, settings, memory, random);

        var bytes = new byte[StressMemory.Ids + (4 * (blockSize + launch.Blocks))];
        DrawTargets(MemoryMarshal.Cast<byte, int>(bytes.AsSpan(StressMemory.Targets)), settings, random);
        var ids = MemoryMarshal.Cast<byte, int>(bytes.AsSpan(StressMemory.Ids));
        IdShuffle.Identity(ids[..blockSize]);
        if (settings.Shuffle && !usesWarpgroups)
        {
            IdShuffle.DrawThreads(ids[..blockSize], launch.SubgroupSize, usesLanes, random, warpLanes);
        }

        IdShuffle.DrawBlocks(ids[blockSize..], launch, settings.Shuffle, random);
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
        stressBlocks.EndWork(k);
    }
}
