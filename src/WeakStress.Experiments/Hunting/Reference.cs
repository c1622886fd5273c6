using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Hunting;

/// <summary>For an application with no post-condition: the buffers on which sequentially consistent runs agree.</summary>
/// <param name="Application">With an expectation for each of those buffers.</param>
/// <param name="Runs">The runs that agreed.</param>
internal sealed record Reference(Application Application, long Runs)
{
    /// <summary>Floats may differ by this share, since the order of a sum is free and devices round their functions differently.</summary>
    public const double FloatTolerance = 1e-4;

    private static readonly Budget FirstLook = new(8, TimeSpan.FromSeconds(0.5));
    private static readonly Budget SecondLook = new(300, TimeSpan.FromSeconds(2));

    public static Reference Learn(
        Application application,
        HuntSettings settings,
        ulong seed,
        CancellationToken cancellation
    )
    {
        using var sequential = new SequentialRuns(application, settings.TimeoutSeconds);
        return Learn(sequential, seed, cancellation);
    }

    public static Reference Learn(SequentialRuns sequential, ulong seed, CancellationToken cancellation) =>
        new Reference(sequential.Prepared.Application, 0).Narrow(
            sequential.Prepared,
            new RunChoices(seed),
            FirstLook,
            cancellation
        );

    /// <summary>
    /// A few runs can agree by luck. So before a difference is called a failure, many more must agree too,
    /// and so must the device itself with a fence after every access.
    /// </summary>
    public Reference Confirm(IDevice device, HuntSettings settings, ulong seed, CancellationToken cancellation)
    {
        var bare = Application with { Expectations = [] };
        using var sequential = new SequentialRuns(bare, settings.TimeoutSeconds);
        var narrowed = Narrow(sequential.Prepared, new RunChoices(seed), SecondLook, cancellation);
        if (device.Info.Traits.FollowsModel)
        {
            return narrowed;
        }

        using var fenced = new PreparedApplication(device, bare, settings, Instruments.Guards | Instruments.Fences);
        return narrowed.Narrow(
            fenced,
            new RunChoices(seed) { Fences = bare.AccessSites.ToHashSet() },
            SecondLook,
            cancellation
        );
    }

    public ReferenceSummary Summary()
    {
        var covered = Application.Expectations.Select(expectation => expectation.Buffer.Name).ToImmutableArray();
        return new ReferenceSummary(
            Runs,
            covered,
            [.. Application.Buffers.Select(buffer => buffer.Name).Except(covered)]
        );
    }

    private static Expectation Like(PlacedBuffer buffer, PiecedBytes values)
    {
        // A sum that cancels to nearly zero is only as exact as its terms, for which the buffer's largest value stands.
        var largest = 0.0;
        for (var piece = 0; buffer.Type.IsFloat && piece < values.PieceCount; piece++)
        {
            var bytes = values[piece];
            var end = bytes.LastIndexOfAnyExcept((byte)0) + 1;
            for (var offset = 0; offset < end; offset += buffer.Type.Bytes)
            {
                var size = Math.Abs(buffer.Type.ReadReal(bytes[offset..]));
                largest = double.IsFinite(size) ? Math.Max(largest, size) : largest;
            }
        }

        return new Expectation(buffer, values.Copy(), buffer.Type.IsFloat ? FloatTolerance : 0)
        {
            Scale = largest / 10,
        };
    }

    private Reference Narrow(
        PreparedApplication prepared,
        RunChoices choices,
        Budget budget,
        CancellationToken cancellation
    )
    {
        var (agreed, runs) = (Application.Expectations, Runs);
        new RunSeries(budget).Run(
            RunAndCompare,
            new SeededRandom(choices.Seed),
            series => series.Symptoms.Any(symptom => symptom.Outcome == RunOutcome.Hang),
            cancellation
        );
        return new Reference(Application with { Expectations = agreed }, runs);

        RunResult RunAndCompare(ulong seed)
        {
            var result = prepared.Run(choices with { Seed = seed }, cancellation);

            // Runs on different inputs could agree only by luck.
            if (result.Outcome == RunOutcome.Passed && !Application.OpenInputs.IsEmpty)
            {
                runs++;
            }
            else if (result.Outcome == RunOutcome.Passed)
            {
                agreed =
                    runs++ == 0
                        ? [.. Application.Buffers.Select(buffer => Like(buffer, prepared.Output[buffer]))]
                        : agreed.RemoveAll(expectation =>
                            expectation.Check(prepared.Output[expectation.Buffer]) is not null
                        );
            }

            return result;
        }
    }
}
