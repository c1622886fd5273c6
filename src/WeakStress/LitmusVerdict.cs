using WeakStress.Experiments.Documents;

namespace WeakStress;

/// <summary>What a memory model says of a litmus test.</summary>
public sealed class LitmusVerdict
{
    private readonly CheckResult result;

    internal LitmusVerdict(CheckResult result) => this.result = result;

    /// <summary>Whether the test's condition holds, with its exists, ~exists or forall. Null if the search left that open.</summary>
    public bool? Holds => result.Holds;

    /// <summary>Whether some allowed execution has a data race. Null if that is not known.</summary>
    public bool? Racy => result.Racy;

    /// <summary>The final states that were found to be allowed.</summary>
    public IReadOnlyList<string> States => result.States;

    /// <summary>The verdict and its reason, as people read it.</summary>
    public override string ToString() => $"{result.Test} under {result.Model}: {result.Condition}: {result.Message}";
}
