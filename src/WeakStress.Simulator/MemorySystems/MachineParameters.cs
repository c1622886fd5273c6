using WeakStress.Ir;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>A modelled machine's sizes, and its latencies in cycles. All machines have the same, so that their costs compare.</summary>
internal sealed record MachineParameters(MachineKind Kind)
{
    /// <summary>The numbers, by their keys in a machine's file.</summary>
    public static ImmutableArray<MachineKey> Keys { get; } =
    [
        new(
            "multiprocessors",
            1,
            1024,
            machine => machine.Multiprocessors,
            (machine, value) => machine with { Multiprocessors = value }
        ),
        new(
            "blocks_per_multiprocessor",
            1,
            64,
            machine => machine.BlocksPerMultiprocessor,
            (machine, value) => machine with { BlocksPerMultiprocessor = value }
        ),
        new(
            "threads_per_multiprocessor",
            1024,
            4096,
            machine => machine.ThreadsPerMultiprocessor,
            (machine, value) => machine with { ThreadsPerMultiprocessor = value }
        ),
        new(
            "l1_bytes",
            Line.Bytes,
            1 << 20,
            machine => machine.L1Bytes,
            (machine, value) => machine with { L1Bytes = value }
        )
        {
            Step = Line.Bytes,
        },
        new(
            "l1_latency",
            1,
            10_000,
            machine => machine.L1Latency,
            (machine, value) => machine with { L1Latency = value }
        ),
        new(
            "l2_latency",
            1,
            10_000,
            machine => machine.L2Latency,
            (machine, value) => machine with { L2Latency = value }
        ),
        new(
            "partitions",
            1,
            256,
            machine => machine.Partitions,
            (machine, value) => machine with { Partitions = value }
        ),
        new(
            "patch_words",
            Line.Words,
            4096,
            machine => machine.PatchWords,
            (machine, value) => machine with { PatchWords = value }
        )
        {
            Step = Line.Words,
        },
        new(
            "queue_depth",
            1,
            65_536,
            machine => machine.QueueDepth,
            (machine, value) => machine with { QueueDepth = value }
        ),
        new(
            "service_cycles",
            1,
            256,
            machine => machine.ServiceCycles,
            (machine, value) => machine with { ServiceCycles = value }
        ),
        new(
            "turnaround_cycles",
            0,
            256,
            machine => machine.TurnaroundCycles,
            (machine, value) => machine with { TurnaroundCycles = value }
        ),
        new(
            "retry_odds",
            0,
            100_000_000,
            machine => machine.RetryOdds,
            (machine, value) => machine with { RetryOdds = value }
        ),
        new("lease", 8, 1 << 20, machine => machine.Lease, (machine, value) => machine with { Lease = value }),
        new("gpus", 1, 16, machine => machine.Gpus, (machine, value) => machine with { Gpus = value }),
        new(
            "link_latency",
            1,
            100_000,
            machine => machine.LinkLatency,
            (machine, value) => machine with { LinkLatency = value }
        ),
    ];

    public int Multiprocessors { get; init; } = 16;

    public int BlocksPerMultiprocessor { get; init; } = 16;

    public int ThreadsPerMultiprocessor { get; init; } = 1024;

    public int L1Bytes { get; init; } = 64 << 10;

    public int L1Latency { get; init; } = 20;

    /// <summary>There and back, where no queue is in the way.</summary>
    public int L2Latency { get; init; } = 200;

    public int Partitions { get; init; } = 8;

    /// <summary>So many words in a row belong to one partition, and the next so many to the next.</summary>
    public int PatchWords { get; init; } = 32;

    /// <summary>The requests that a partition keeps in order. More wait outside, where others may pass them.</summary>
    public int QueueDepth { get; init; } = 768;

    public int ServiceCycles { get; init; } = 4;

    /// <summary>What a partition loses by changing between loads and stores.</summary>
    public int TurnaroundCycles { get; init; } = 4;

    /// <summary>One request in so many must be sent again even though there is room; 0 for none.</summary>
    public int RetryOdds { get; init; } = 2000;

    /// <summary>RCC's longest, in logical time.</summary>
    public int Lease { get; init; } = 2048;

    /// <summary>RCC's variant with one clock for loads and another for stores.</summary>
    public bool IsWeak { get; init; }

    /// <summary>HMG's.</summary>
    public int Gpus { get; init; } = 4;

    /// <summary>From one of HMG's GPUs to another and back.</summary>
    public int LinkLatency { get; init; } = 600;

    public int ResidentBlocks(int blockSize)
    {
        var byThreads = ThreadsPerMultiprocessor / Math.Max(blockSize, Kernel.WarpSize);
        return Multiprocessors * Math.Clamp(byThreads, 1, BlocksPerMultiprocessor);
    }
}

internal sealed record MachineKey(
    string Name,
    int Least,
    int Most,
    Func<MachineParameters, int> Get,
    Func<MachineParameters, int, MachineParameters> Set
)
{
    /// <summary>Its value is a multiple of this.</summary>
    public int Step { get; init; } = 1;

    public bool Admits(int value) => value >= Least && value <= Most && value % Step == 0;
}
