using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Energy;
using WeakStress.Experiments.Hunting;

namespace WeakStress.Experiments.Costing;

/// <summary>
/// Variants that take turns in one environment. In a round each runs once, with the same seed. Successive rounds go through
/// every order, so that no variant always runs first, or always on the caches that another left.
/// </summary>
internal sealed class Contest(SeededRandom random, CancellationToken cancellation) : IDisposable
{
    public const int MostRounds = 1_000_000;

    private const int WarmUpRounds = 3;

    /// <summary>One for each order of three, and the fewest that give an interval.</summary>
    private const int EnergyRounds = 6;

    /// <summary>For a GPU's clocks to rise.</summary>
    private static readonly TimeSpan WarmUpTime = TimeSpan.FromSeconds(0.3);
    private static readonly TimeSpan ShortestBatch = TimeSpan.FromSeconds(0.1);
    private static readonly TimeSpan LongestCounterStep = TimeSpan.FromSeconds(2);

    private readonly List<(Contestant Contestant, PreparedApplication Prepared)> entries = [];

    public IEnumerable<Deviation> Deviations => entries.SelectMany(entry => entry.Prepared.Deviations);

    private bool CanGoOn => !cancellation.IsCancellationRequested && entries.Any(entry => !entry.Contestant.IsOut);

    /// <param name="prepared">The contest disposes it.</param>
    public void Enter(Contestant contestant, PreparedApplication prepared) => entries.Add((contestant, prepared));

    /// <summary>Warms up, then times at least one round.</summary>
    /// <param name="progress">Told the share of the budget that is spent.</param>
    public void Time(Budget budget, Action<double> progress)
    {
        var clock = Stopwatch.StartNew();
        for (
            var round = 0;
            CanGoOn
                && (
                    round == 0
                    || ((round < WarmUpRounds || clock.Elapsed < WarmUpTime) && !(clock.Elapsed > budget.Time / 4))
                );
            round++
        )
        {
            Play(round, (contestant, prepared, seed) => contestant.Run(prepared, seed));
        }

        for (
            var round = 0;
            CanGoOn && round < MostRounds && (round == 0 || budget.Spent(round, clock.Elapsed) < 1);
            round++
        )
        {
            Play(round, (contestant, prepared, seed) => contestant.Seconds.Add(contestant.Run(prepared, seed)));
            progress(budget.Spent(round + 1, clock.Elapsed));
        }
    }

    /// <summary>A counter moves far more seldom than a run ends, so each variant's turn is a batch of runs.</summary>
    /// <exception cref="DeviceException">The counter could not be read, or stands still.</exception>
    public void Meter(IEnergyMeter meter, TimeSpan time, Action<double> progress)
    {
        // Half the time is left for waiting on the counter's steps.
        var batch = new[] { ShortestBatch, time / (2 * EnergyRounds * entries.Count) }.Max();
        var clock = Stopwatch.StartNew();
        for (var round = 0; CanGoOn && round < EnergyRounds && (round == 0 || clock.Elapsed < time); round++)
        {
            Play(round, (contestant, prepared, seed) =>
                contestant.Joules.Add(JoulesOfARun(meter, batch, () => contestant.Run(prepared, seed++) is not null))
            );
            progress((round + 1.0) / EnergyRounds);
        }
    }

    public void Dispose() => entries.ForEach(entry => entry.Prepared.Dispose());

    // The batch starts and ends at a step of the counter, so that it misses none of its own energy and holds none of another's.
    // It is given up at a failed run, whose energy cannot be told from the rest.
    private static double? JoulesOfARun(IEnergyMeter meter, TimeSpan batch, Func<bool> passes)
    {
        var runs = 0;
        if (RunToNextStep() is not { } before)
        {
            return null;
        }

        runs = 0;
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < batch; runs++)
        {
            if (!passes())
            {
                return null;
            }
        }

        return (RunToNextStep() - before) / runs;

        double? RunToNextStep()
        {
            var (first, clock) = (meter.ReadJoules(), Stopwatch.StartNew());
            while (passes())
            {
                runs++;
                if (meter.ReadJoules() is var now && now > first)
                {
                    return now;
                }

                if (clock.Elapsed > LongestCounterStep)
                {
                    throw new DeviceException($"the {meter.Name} counter stands still");
                }
            }

            return null;
        }
    }

    // The rotations, then the rotations backwards: for three variants, all six orders.
    private void Play(int round, Action<Contestant, PreparedApplication, ulong> turn)
    {
        var (seed, step) = (random.NextBits(), round / entries.Count % 2 == 0 ? 1 : entries.Count - 1);
        for (var place = 0; place < entries.Count; place++)
        {
            var (contestant, prepared) = entries[(round + (place * step)) % entries.Count];
            turn(contestant, prepared, seed);
        }
    }
}
