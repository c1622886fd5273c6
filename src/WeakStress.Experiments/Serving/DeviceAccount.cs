using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Programs.Queueing;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Serving;

/// <summary>Joins what a device has seen in all the stretches of one run of a program.</summary>
/// <param name="SeeksRaces">Where the hunt does.</param>
internal sealed record DeviceAccount(RunChoices Choices, bool SeeksRaces, Action<Stretch> Note)
{
    private readonly Lock gate = new();

    public RunAccount Stretches { get; } = new(new SimulatorOptions(), Note);

    public RaceCheckResult Races
    {
        get => field with { Found = Stretches.Whole };
        private set;
    } = new(null!);

    /// <summary>With its site, which a job's result has no room for.</summary>
    public RunResult? Hang { get; set; }

    public void Add(int place, RaceCheckResult part, bool isInDoubt)
    {
        Stretches.Add(place, part.Found, isInDoubt);
        lock (gate)
        {
            Races = Races with
            {
                Gap = Races.Gap ?? part.Gap,
                LoggedSteps = Races.LoggedSteps + part.LoggedSteps,
                WasSimulated = Races.WasSimulated || part.WasSimulated,
            };
        }
    }
}
