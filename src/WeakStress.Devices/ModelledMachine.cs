namespace WeakStress.Devices;

/// <summary>The memory system under a simulator, where it has one.</summary>
/// <param name="Name">What --machine takes.</param>
/// <param name="Subject">What it is a model of.</param>
/// <param name="Parameters">By their keys in a machine's file.</param>
internal sealed record ModelledMachine(string Name, string Subject, ImmutableSortedDictionary<string, int> Parameters)
{
    /// <summary>Follows its name in that of its device.</summary>
    public const string NameEnding = " machine, simulated";

    /// <summary>So that a run that hangs is not kept going by its stress for long.</summary>
    public const int MostStressRounds = 1 << 12;

    /// <summary>Stressing threads cost the host's time, and so many fill any one queue.</summary>
    private const int StressThreads = 64;

    /// <summary>It is its protocol's weak variant.</summary>
    public bool IsWeak { get; init; }

    /// <summary>Those that have caches of their own.</summary>
    public int Gpus { get; init; } = 1;

    /// <summary>Two loads of one address may pass each other, which the PTX model forbids.</summary>
    public bool LoadsPassLoads { get; init; }

    public static int StressBlocks(int blockSize) => Math.Max(1, StressThreads / blockSize);
}
