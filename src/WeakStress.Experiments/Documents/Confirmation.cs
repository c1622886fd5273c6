namespace WeakStress.Experiments.Documents;

/// <param name="Gain">Null where the default showed no weak behaviour, or the time allowed too few turns.</param>
/// <param name="Better">The whole interval of the difference lies above zero.</param>
internal sealed record Confirmation(
    ImmutableArray<TestRate> Default,
    ImmutableArray<TestRate> Winner,
    Gain? Gain,
    bool Better
)
{
    /// <summary>The better of the winner and the default with their stress turned off; empty where that was not measured.</summary>
    public ImmutableArray<TestRate> NoStress { get; init; } = [];
}

/// <summary>A test's results under one set of settings.</summary>
internal sealed record TestRate(string Test, long Launches, long Instances, long Weak, double Seconds)
{
    /// <summary>Half the width of the 95% interval of <see cref="Weak"/>, from the spread among turns.</summary>
    public double? Margin { get; init; }

    public double WeakPerSecond => Seconds > 0 ? Weak / Seconds : 0;

    public double WeakShare => Instances > 0 ? (double)Weak / Instances : 0;
}

/// <summary>The winner's score over the default's, with a 95% interval.</summary>
internal sealed record Gain(double Ratio, double Low, double High);
