using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;

namespace WeakStress.Experiments.Verifying;

internal static class VerifyFiles
{
    /// <summary>Writes a file for each finding, and gives the document with their paths.</summary>
    public static VerifyDocument WriteFindings(VerifyDocument verify, Application application, ResultsFolder folder)
    {
        var settings = HuntSettings.Native with { Strict = verify.Strict };
        folder.Supersede("finding-");
        var defects = verify.Defects.RemoveAll(defect => !defect.AsDefect().IsFinding(settings));
        ImmutableArray<FileStamp> files = defects.IsEmpty
            ? []
            : [.. application.Files.Select(file => FileStamps.Of(file, folder.Root))];
        return verify with
        {
            Findings =
            [
                .. defects.Select(
                    (defect, index) =>
                        folder.Write(folder.Vacant($"finding-{index + 1}.json"), DocumentJson.Write(FindingOf(defect)))
                ),
            ],
        };

        FindingDocument FindingOf(VerifiedDefect defect) =>
            new()
            {
                Provenance = verify.Provenance,
                Manifest = FileStamps.Relative(verify.Manifest!, folder.Root),
                Defines = verify.Defines,
                WholeVectors = application.WholeVectors,
                Arch = application.Choices.Arch?.Name,
                Compiled = application.Choices.Route?.Stored(),
                Files = files,
                Device = verify.Provenance.Device!.Id,
                Settings = settings,
                Symptom = defect.Symptom,
                Race = defect.Race,
                Hazard = defect.Hazard,
                Runs = verify.Executions + 1,
                Execution = defect.Execution,
            };
    }
}
