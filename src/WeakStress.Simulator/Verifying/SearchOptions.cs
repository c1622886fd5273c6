using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>What is wrong with the memory that a job left.</summary>
internal sealed record Complaint(string Message, Site? Site);

/// <param name="Share">An estimate, from 0 to 1.</param>
internal readonly record struct SearchProgress(long Executions, double Share);

internal sealed record SearchOptions
{
    public Fairness Fairness { get; init; }

    public int Jobs { get; init; } = 1;

    /// <summary>Called once for each distinct final memory, with the job's downloads filled, and by one thread at a time.</summary>
    public Func<Complaint?>? Judge { get; init; }

    /// <summary>Without it the search goes on past a race, as the model does.</summary>
    public bool ChecksRaces { get; init; } = true;

    /// <summary>Without it an execution that never ends is passed over.</summary>
    public bool ChecksTermination { get; init; } = true;

    /// <summary>Only executions that some interleaving explains are taken to their end.</summary>
    public bool IsSequential { get; init; }

    /// <summary>Every read also waits for later writes, and no option is left out as covered by another. Tests compare the two.</summary>
    public bool IsUnreduced { get; init; }

    /// <summary>The search gives up after so many executions, whole or not.</summary>
    public long? MostExecutions { get; init; }

    /// <summary>It also gives up once it estimates that those are far too few.</summary>
    public bool GivesUpEarly { get; init; }

    /// <summary>Called a few times a second, on the caller's thread.</summary>
    public Action<SearchProgress>? Progress { get; init; }

    /// <summary>What the source calls an address, given the launch's index.</summary>
    public Func<int, Space, long, string?>? NameOf { get; init; }

    /// <summary>The size of the floats in the buffer at a global address, if it holds floats.</summary>
    public Func<long, int?>? FloatBytesAt { get; init; }
}
