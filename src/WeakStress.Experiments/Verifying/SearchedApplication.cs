using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Simulator.Verifying;

namespace WeakStress.Experiments.Verifying;

/// <summary>An application as the search takes it: the very job that a hunt would run on sim, and a judge of its output.</summary>
internal sealed class SearchedApplication : IDisposable
{
    private readonly PreparedApplication prepared;
    private readonly SearchOptions named;

    /// <param name="prepared">For a simulator. It stays the caller's.</param>
    public SearchedApplication(PreparedApplication prepared, int jobs)
    {
        this.prepared = prepared;
        Job? planned = null;
        prepared.Run(new RunChoices(0), job =>
        {
            planned = job;
            return new JobResult(JobStatus.CutShort);
        });
        Job = new SearchedJob(planned!);
        named = new SearchOptions
        {
            Jobs = jobs,
            FloatBytesAt = address => Application.BufferAt(address)?.Type is { IsFloat: true } type ? type.Bytes : null,
            NameOf = (launch, space, address) =>
                space == Space.Global
                    ? Application.NameAt(address)
                    : Application.Launches[launch].Lowered.NameOfShared((int)address),
        };
    }

    public SearchedJob Job { get; }

    public Application Application => prepared.Application;

    /// <param name="expectations">The application's own, or where it has none, those of a reference.</param>
    public SearchOptions JudgedBy(ImmutableArray<Expectation> expectations) =>
        named with
        {
            Judge = () => Judge(expectations),
        };

    /// <summary>Those of a reference that every sequentially consistent execution meets. A few runs can agree by luck.</summary>
    /// <returns>Null where the search did not end.</returns>
    public ImmutableArray<Expectation>? MetSequentially(
        ImmutableArray<Expectation> expectations,
        long? mostExecutions,
        CancellationToken cancellation
    )
    {
        var options = named with
        {
            IsSequential = true,
            ChecksRaces = false,
            ChecksTermination = false,
            MostExecutions = mostExecutions,
            Judge = () =>
            {
                expectations = expectations.RemoveAll(expectation => prepared.Output.Check(expectation) is not null);
                return null;
            },
        };
        return Search.Run(Job, options, cancellation).IsOutOfBudget ? null : expectations;
    }

    /// <summary>What a few sequentially consistent runs agree on.</summary>
    public ImmutableArray<Expectation> LearnReference(CancellationToken cancellation)
    {
        using var sequential = new SequentialRuns(prepared);
        return Reference.Learn(sequential, seed: 0, cancellation).Application.Expectations;
    }

    public void Dispose() => Job.Dispose();

    private Complaint? Judge(ImmutableArray<Expectation> expectations)
    {
        foreach (var expectation in expectations)
        {
            if (prepared.Output.Check(expectation) is { } wrong)
            {
                return new Complaint(wrong, expectation.Site);
            }
        }

        return Application.PostCondition?.Invoke(prepared.Output) is { } complaint
            ? new Complaint(complaint, null)
            : null;
    }
}
