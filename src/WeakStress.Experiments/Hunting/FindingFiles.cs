using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Hunting;

internal static class FindingFiles
{
    /// <summary>Writes a file for each finding, and gives the hunt with their paths.</summary>
    public static HuntDocument WriteAll(
        HuntDocument hunt,
        string manifest,
        Application application,
        ResultsFolder folder
    )
    {
        folder.Supersede("finding-");
        var defects = Defect.All(hunt).RemoveAll(defect => !defect.IsFinding(hunt.Settings));
        ImmutableArray<FileStamp> files = defects.IsEmpty
            ? []
            : [.. application.Files.Select(file => FileStamps.Of(file, folder.Root))];
        ImmutableArray<ImmutableArray<string>> drawn = application.OpenInputs.IsEmpty
            ? []
            :
            [
                .. defects.Select(defect =>
                    ChosenInputs.Draw(application, defect.Recipe?.Seed ?? defect.Symptom!.RunSeed).Describe()
                ),
            ];
        var findings = defects.Select(
            (defect, index) =>
                folder.Write(
                    folder.Vacant($"finding-{index + 1}.json"),
                    DocumentJson.Write(
                        new FindingDocument
                        {
                            Provenance = hunt.Provenance,
                            Manifest = FileStamps.Relative(manifest, folder.Root),
                            Defines = hunt.Defines,
                            WholeVectors = hunt.WholeVectors,
                            Arch = hunt.Arch,
                            Compiled = hunt.Compiled,
                            Program = hunt.Program is { } program
                                ? program with
                                {
                                    Folder = FileStamps.Relative(program.Folder, folder.Root),
                                }
                                : null,
                            Files = files,
                            Device = hunt.Device,
                            Settings = hunt.Settings,
                            Symptom = defect.Symptom,
                            Race = defect.Race,
                            Hazard = defect.Hazard,
                            Inputs = drawn.IsEmpty ? [] : drawn[index],
                            Runs = hunt.Runs,
                            FenceCheck = hunt.FenceCheck,
                            RootCause = hunt.RootCause,
                            Choices = defect.Recipe?.Choices?.Value,
                        }
                    )
                )
        );
        return hunt with { Findings = [.. findings], FindingInputs = drawn };
    }
}
