namespace WeakStress.Experiments.Documents;

internal sealed record RunDocument() : Document(KindName)
{
    public const string KindName = "run";

    /// <summary>The user stopped the run, so later tests are missing.</summary>
    public bool Interrupted { get; init; }

    /// <summary>The profile that the settings came from; null for the built-in default.</summary>
    public string? Profile { get; init; }

    public required ImmutableArray<TestResult> Results { get; init; }

    /// <summary>Null unless tests from a generated set ran.</summary>
    public TwinScore? Twins =>
        Results.Where(result => result is { TwinOf: not null, Status: TestStatus.Ran }).ToList() is { Count: > 0 } twins
            ? new TwinScore(twins.Count, twins.Count(twin => twin.Sought > 0))
            : null;

    public bool HasFinding() => Results.Any(result => result.Violations > 0);

    /// <summary>Whether the want of a finding must not be taken for a pass. An interruption accounts for the last test's missing counts.</summary>
    public bool LacksEvidence() =>
        Results.Any(result =>
            result.Status >= TestStatus.CutShort || result.Lost.Any(lost => lost.Status != TestStatus.CutShort)
        )
        || Results
            .SkipLast(Interrupted ? 1 : 0)
            .Any(result => result is { Status: TestStatus.Ran, Instances: 0, Progress: not { Broken: [_, ..] } });
}

/// <summary>A forbidden test that never fails means little unless its allowed twins do, so their share measures the stress.</summary>
internal sealed record TwinScore(int Ran, int Seen)
{
    public double Share => (double)Seen / Ran;
}

/// <summary>Whether there is evidence, which is apart from what the evidence says.</summary>
internal enum TestStatus
{
    Ran,
    Unsupported,

    /// <summary>The file could not be read.</summary>
    Error,

    // No launch completed.
    CutShort,
    TimedOut,
    DriverError,
}

internal sealed record TestResult
{
    public required string File { get; init; }

    public required string Test { get; init; }

    /// <summary>Of the file's text, so that a report keeps apart two tests of one name.</summary>
    public string? Digest { get; init; }

    /// <summary>herdtools7 reads the file's dialect too, and so has its own hash of the test.</summary>
    public bool? IsHerdDialect { get; init; }

    public required string Device { get; init; }

    public required TestStatus Status { get; init; }

    /// <summary>Why it did not run.</summary>
    public string? Message { get; init; }

    /// <summary>exists, ~exists or forall.</summary>
    public string? Quantifier { get; init; }

    /// <summary>The formula after the quantifier.</summary>
    public string? Condition { get; init; }

    /// <summary>Instances that reached a final state and passed the filter: the sum of the outcomes' counts.</summary>
    public long Instances { get; init; }

    /// <summary>Instances whose final state satisfies the formula.</summary>
    public long Matches { get; init; }

    /// <summary>Instances whose outcome the model forbids, and for which the device is to blame.</summary>
    public long Violations { get; init; }

    /// <summary>The model that graded the outcomes; null if none did.</summary>
    public string? Model { get; init; }

    /// <summary>Whether the model allows what the test looks for; null if unknown.</summary>
    public bool? Allowed { get; init; }

    public bool? Racy { get; init; }

    /// <summary>For a generated twin, the forbidden test that it weakens.</summary>
    public string? TwinOf { get; init; }

    /// <summary>What a driver's vendor needs to see the violations again, relative to the results folder.</summary>
    public string? ViolationFolder { get; init; }

    /// <summary>Wall time with resets, launches and tallying, and without compilation.</summary>
    public double Seconds { get; init; }

    public ImmutableArray<OutcomeCount> Outcomes { get; init; } = [];

    /// <summary>Outcomes that the model allows, and that never showed.</summary>
    public ImmutableArray<OutcomeCount> NeverSeen { get; init; } = [];

    /// <summary>Instances left out because they failed the test's filter.</summary>
    public long Filtered { get; init; }

    /// <summary>Instances left out because a loop in the test did not end in time.</summary>
    public long GaveUp { get; init; }

    /// <summary>Null for a test without a loop.</summary>
    public ProgressResult? Progress { get; init; }

    /// <summary>Launches that completed.</summary>
    public long Launches { get; init; }

    /// <summary>The independent instances that would tell the weak share as exactly as these did; null where it is none or all.</summary>
    public double? EffectiveInstances { get; init; }

    /// <summary>Launches that are no evidence, by cause.</summary>
    public ImmutableArray<LostLaunches> Lost { get; init; } = [];

    /// <summary>Loads and stores that stress made while the test ran, counted by the kernel.</summary>
    public long StressAccesses { get; init; }

    /// <summary>The share of the test's blocks that ran beside stressing blocks; null where none was launched.</summary>
    public double? StressOverlap { get; init; }

    /// <summary>The share of meetings at which a whole team of blocks was present together; null for a test within one block.</summary>
    public double? Overlap { get; init; }

    public RunSettings? Settings { get; init; }

    /// <summary>Whether the machine code has the test's accesses as written, and its stress; null where that was not checked.</summary>
    public bool? MachineCodePassed { get; init; }

    /// <summary>The emitted kernel, relative to the results folder.</summary>
    public string? Kernel { get; init; }

    /// <summary>Why the run proves less than its counts suggest.</summary>
    public ImmutableArray<string> Warnings { get; init; } = [];

    /// <summary>How the device's kernel differs from the test.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>Empty unless several processes made it, as in a campaign.</summary>
    public ImmutableArray<Slice> Slices { get; init; } = [];

    /// <summary>Instances whose outcome no interleaving of the threads gives, whatever the test looks for.</summary>
    public long Weak => Outcomes.Where(outcome => outcome.IsWeak()).Sum(outcome => outcome.Count);

    /// <summary>Instances that showed the behaviour that the test looks for.</summary>
    public long Sought => Outcomes.Where(IsSought).Sum(outcome => outcome.Count);

    /// <summary>Without a measure of how weak outcomes bunch, only launches are known to be independent.</summary>
    public Slice AsSlice() => new(Weak, Instances, EffectiveInstances ?? Math.Max(1, Launches), Seconds);

    /// <summary>A test looks for states that satisfy its formula, but under forall for those that do not.</summary>
    public bool IsSought(OutcomeCount outcome) => outcome.Matches != (Quantifier == "forall");
}

/// <param name="Matches">The state satisfies the test's formula.</param>
internal sealed record OutcomeCount(string State, long Count, bool Matches)
{
    /// <summary>Null where the test was not graded.</summary>
    public OutcomeGrade? Grade { get; init; }

    /// <summary>It is forbidden, and the device promised that it would not happen.</summary>
    public bool Violation { get; init; }

    /// <summary>For a forbidden outcome, the axiom, and any excuse that the device has.</summary>
    public string? Reason { get; init; }

    /// <summary>The independent instances that would tell its share as exactly as these did; null where it is none or all.</summary>
    public double? EffectiveInstances { get; init; }

    public bool IsWeak() => Grade is OutcomeGrade.Weak or OutcomeGrade.Forbidden or OutcomeGrade.Undefined;
}

internal enum OutcomeGrade
{
    /// <summary>Some interleaving of the threads gives it.</summary>
    Sc,

    /// <summary>No interleaving gives it, but the model allows it.</summary>
    Weak,

    /// <summary>The model allows it, and the search among interleavings did not end.</summary>
    Allowed,
    Forbidden,

    /// <summary>No execution in the model gives it, but the test has a race, which allows anything.</summary>
    Undefined,

    /// <summary>The search did not end.</summary>
    Unknown,
}

internal sealed record LostLaunches(TestStatus Status, long Count, string Message);
