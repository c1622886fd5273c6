using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.MemorySystems;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

internal enum ThreadStatus
{
    Runnable,

    /// <summary>It spins to no effect, and sleeps until something that it reads changes.</summary>
    Asleep,
    AtBarrier,
    AtWarpStatement,
    AtPrimitive,
    Returned,
}

internal sealed unsafe class SimulatedThread(SimulatedWarp warp, int index, ThreadFrame* frame)
    : Agent(warp.Block.Order, warp.Order)
{
    public readonly SimulatedWarp Warp = warp;
    public readonly Shadow Shared = warp.Block.Shared;
    public readonly int Index = index;
    public readonly ThreadFrame* Frame = frame;

    public Accesses Accesses = null!;

    /// <summary>These two are its launch's, and are here for speed.</summary>
    public LaunchContext* Context;
    public int FirstPoint;

    /// <summary>What the primitive that it is at gives.</summary>
    public ulong Result;

    /// <summary>The reads whose results it has not taken yet.</summary>
    public List<LateRead>? Late;

    /// <summary>Its last pause was just before it takes the result of one.</summary>
    public bool IsAtDeadline;

    /// <summary>The access before which it last paused. A chooser that clears it can tell other pauses from these.</summary>
    public int? NextPoint;

    public SpinProbe? Probe;

    /// <summary>How many of its accesses have had a choice.</summary>
    public uint AccessChoices;

    /// <summary>Its rounds of polling loops, in all its steps together.</summary>
    public uint Rounds;

    /// <summary>The polling loop at whose end it last paused.</summary>
    public int? Loop;

    /// <summary>Its last pause was there.</summary>
    public bool IsAtLoopEnd;

    /// <summary>It has made an atomic or volatile read since then.</summary>
    public bool Polled;

    /// <summary>In its current step.</summary>
    public bool ChangedMemory;

    /// <summary>Its probe is noting what it touches.</summary>
    public bool IsProbed;

    /// <summary>None of its accesses may take the short way.</summary>
    public bool IsWatched;

    /// <summary>Of the primitive that it is at, as bits.</summary>
    public ulong[] Operands => field ??= new ulong[PrimitiveOps.MostOperands];

    /// <summary>In use only on a modelled machine.</summary>
    public Port Port => field ??= new Port();

    public SimulatedBlock Block => Warp.Block;

    public LaunchRun Launch => Accesses.Launch;

    public int Lane => Index % Kernel.WarpSize;

    /// <summary>As warp statements number it.</summary>
    public int MeetingLane => Index - Warp.Leader.FirstThread;

    public uint LaneBit => 1u << Lane;

    public ThreadStatus Status => Warp.StatusOf(LaneBit);

    public void Start(LaunchRun launch)
    {
        Accesses = launch.Accesses;
        Id = launch.Order.Ids.Of(Block.Index, Index);
        Context = Block.Grid.Context;
        FirstPoint = Block.Grid.FirstPoint;
        Knowledge = new Knowledge { View = Block.Grid.KnownAtStart };
        Late?.Clear();
        AccessChoices = 0;
        Rounds = 0;
        Loop = null;
        IsAtDeadline = IsAtLoopEnd = Polled = ChangedMemory = IsProbed = IsWatched = false;
        *Frame = new ThreadFrame
        {
            ThreadIndex = Index,
            BlockIndex = Block.Index - Block.Grid.FirstBlock,
            Statement = SimulatedBlock.NoStatement,
        };
    }

    public bool ReachesDeadline(int point) => IsAtDeadline = LateAt(point) is not null;

    public LateRead? LateAt(int point)
    {
        foreach (var late in CollectionsMarshal.AsSpan(Late))
        {
            if (late.Number == point)
            {
                return late;
            }
        }

        return null;
    }

    public void UpdateWatched() => IsWatched = IsProbed || Late is { Count: > 0 };

    public void EndProbe()
    {
        IsProbed = false;
        UpdateWatched();
    }
}
