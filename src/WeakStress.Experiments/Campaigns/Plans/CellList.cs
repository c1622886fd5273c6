using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <summary>Multiplies a plan's sections out into cells. A cell that two sections ask for is there once.</summary>
/// <param name="slices">Null where the plan leaves it open.</param>
internal sealed class CellList(int repeats, int? slices, Func<ImmutableArray<string>, string?> faultIn)
{
    private const int IdDigits = 12;
    private const int UsualSlices = 5;

    private readonly OrderedDictionary<string, Cell> cells = [];
    private readonly Dictionary<string, string> tunings = [];

    public ImmutableArray<Cell> Cells => [.. cells.Values];

    /// <summary>Tunings must be added first.</summary>
    public void Add(PlanSection section)
    {
        var times = section.Job == CellJob.Tune ? 1 : repeats;
        var count =
            cells.Count
            + ((long)times * section.Devices.Length * section.Environments.Length * section.Subjects.Length);
        if (count > Plan.MaxCells)
        {
            throw section.Table.Error($"this brings the plan to {count:N0} cells, and the limit is {Plan.MaxCells:N0}");
        }

        foreach (var environment in section.Environments)
        {
            if (
                faultIn(CellOf(section, section.Subjects[0], section.Devices[0], environment, 1).Arguments) is { } fault
            )
            {
                throw section.Table.Error(
                    environment is null ? fault : $"in the environment \"{environment.Name}\": {fault}"
                );
            }
        }

        // Environments take turns and repeats lie far apart, so that a machine's drift is not taken for an environment's effect.
        foreach (
            var cell in from repeat in Enumerable.Range(1, times)
            from device in section.Devices
            from subject in section.Subjects
            from environment in section.Environments
            select CellOf(section, subject, device, environment, repeat)
        )
        {
            if (section.Job == CellJob.Tune && !tunings.TryAdd(cell.Place.Device, cell.Id))
            {
                throw section.Table.Error($"{cell.Place.Device} is tuned twice");
            }

            cells.TryAdd(cell.Id, cell);
        }
    }

    private Cell CellOf(
        PlanSection section,
        PlanSubject subject,
        PlanDevice device,
        PlanEnvironment? environment,
        int repeat
    )
    {
        var job = DocumentJson.Word(section.Job);
        ImmutableArray<string> arguments =
        [
            job,
            .. subject.Arguments,
            "--device",
            device.Id,
            .. environment?.Arguments ?? [],
            .. section.Arguments,
        ];
        var files = subject.Files.AddRange(environment?.Files ?? []);
        var stressed = section.Job is CellJob.Run or CellJob.Hunt || environment is not null;
        var tuning = stressed && environment?.ChoosesProfile != true ? tunings.GetValueOrDefault(device.Name) : null;
        // The simulator's runs are independent, whichever process makes them.
        var isSliced = section.Job is CellJob.Run or CellJob.Hunt && !device.Traits.RepeatsRuns;
        string[] slicing = isSliced && slices is not null ? [$"{slices} slices"] : [];
        var digest = Digest.Of(
            [
                device.Name,
                environment?.Name,
                tuning,
                $"{repeat}",
                .. slicing,
                .. arguments,
                .. files.SelectMany(file => file.Stamps).Select(stamp => stamp.Sha256),
            ],
            IdDigits
        );
        var name = ResultsFolder.SafeName(
            string.Join(
                '-',
                new[]
                {
                    job,
                    subject.Name.Replace(" -D ", "-", StringComparison.Ordinal),
                    device.Name,
                    environment?.Name,
                }.Where(part => part is [_, ..])
            )
        );
        return new Cell(
            $"{name}.{digest}",
            new CellPlace(section.Job, device.Name, environment?.Name, subject.Name, repeat),
            arguments
        )
        {
            Inputs = [.. files.Where(file => !file.IsStock).SelectMany(file => file.Stamps)],
            Tuning = tuning,
            Seconds = section.Time?.TotalSeconds,
            Slices = isSliced ? slices ?? UsualSlices : 1,
        };
    }
}
