using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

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

    /// <returns>The path that replay takes.</returns>
    public string Write(Sighting sighting) =>
        folder.Write(
            folder.Vacant($"witness-{++written}.json"),
            DocumentJson.Write(
                new FindingDocument
                {
                    Provenance = provenance,
                    Manifest = FileStamps.Relative(manifest, folder.Root),
                    Defines = defines,
                    WholeVectors = application.WholeVectors,
                    Files = stamps,
                    Changes =
                    [
                        .. sighting.Changes.Changes.Select(change =>
                            change
                                .WithFiles(file =>
                                    application.Files.Contains(file) ? FileStamps.Relative(file, folder.Root) : file
                                )
                                .ToStored()
                        ),
                    ],
                    Device = sighting.Device,
                    Settings = sighting.Environment,
                    Symptom = sighting.Defect.Symptom,
                    Race = sighting.Defect.Race,
                    Hazard = sighting.Defect.Hazard,
                    Runs = sighting.Runs,
                    Choices = sighting.Defect.Recipe?.Choices?.Value,
                }
            )
        );
}
