using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Distilling;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Writing;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hardening;

/// <summary>Stores the runs that went wrong in a hardening as findings, each with the fences that it ran with.</summary>
internal sealed class WitnessFiles(
    ResultsFolder folder,
    string manifest,
    ImmutableArray<string> defines,
    Application application,
    Provenance provenance
)
{
    private readonly ImmutableArray<FileStamp> stamps =
    [
        .. application.Files.Select(file => FileStamps.Of(file, folder.Root)),
    ];
    private int written;
    private int outcomes;

    /// <summary>Where a program takes the place of the manifest.</summary>
    public StoredProgram? Program { get; init; }

    /// <summary>Stores a test beside its witness, and the same test without the fence in a folder of such tests.</summary>
    /// <param name="finding">The witness's file. Null for an outcome that no run showed.</param>
    public (string With, string Without) Write(DistilledTest test, string? finding)
    {
        var name = finding is null ? $"outcome-{++outcomes}" : Path.GetFileNameWithoutExtension(finding);
        return (Store("", test.Stronger), Store("unfenced", test.Weaker));

        string Store(string subfolder, LitmusTest variant) =>
            folder.Write(
                folder.Vacant(Path.Combine(subfolder, $"{name}.litmus")),
                LitmusWriter.Write(variant with { Name = name })
            );
    }

    /// <returns>The path that replay takes.</returns>
    public string Write(Sighting sighting) =>
        Write(
            FindingOf(sighting.Defect, sighting.Changes, sighting.Device, sighting.Environment) with
            {
                Provenance = sighting.Machine is { } machine ? provenance.On(machine) : provenance,
                Runs = sighting.Runs,
            }
        );

    /// <summary>The same for an execution that the exhaustive search found.</summary>
    public string Write(VerifiedDefect defect, FenceSet changes, bool strict) =>
        Write(
            FindingOf(defect.AsDefect(), changes, SimulatedDevice.Id, HuntSettings.Native with { Strict = strict }) with
            {
                Execution = defect.Execution,
            }
        );

    private string Write(FindingDocument finding) =>
        folder.Write(folder.Vacant($"witness-{++written}.json"), DocumentJson.Write(finding));

    private FindingDocument FindingOf(Defect defect, FenceSet changes, string device, HuntSettings settings) =>
        new()
        {
            Provenance = provenance,
            Manifest = FileStamps.Relative(manifest, folder.Root),
            Defines = defines,
            WholeVectors = application.WholeVectors,
            Arch = application.Choices.Arch?.Name,
            Compiled = application.Choices.Route?.Stored(),
            Program = Program is null
                ? null
                : Program with
                {
                    Folder = FileStamps.Relative(Program.Folder, folder.Root),
                },
            Files = stamps,
            Changes =
            [
                .. changes.Changes.Select(change =>
                    change
                        .WithFiles(file =>
                            application.Files.Contains(file) ? FileStamps.Relative(file, folder.Root) : file
                        )
                        .ToStored()
                ),
            ],
            Device = device,
            Settings = settings,
            Symptom = defect.Symptom,
            Race = defect.Race,
            Hazard = defect.Hazard,
            Runs = 1,
            Choices = defect.Recipe?.Choices?.Value,
        };
}
