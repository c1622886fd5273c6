using System.Security.Cryptography;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hunting.Simulated;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Hunting;

/// <summary>One symptom, race or hazard of a hunt, with all that is needed to run it again.</summary>
internal sealed record FindingDocument() : Document(KindName)
{
    public const string KindName = "finding";

    /// <summary>Relative to the finding's own folder, as every path to a file here is, so that both can move together.</summary>
    public required string Manifest { get; init; }

    public ImmutableArray<string> Defines { get; init; } = [];

    public required ImmutableArray<FileStamp> Files { get; init; }

    /// <summary>For a witness of harden, the fences that were added or changed.</summary>
    public ImmutableArray<FenceChange> Changes { get; init; } = [];

    public required string Device { get; init; }

    public required HuntSettings Settings { get; init; }

    public Symptom? Symptom { get; init; }

    public RaceReport? Race { get; init; }

    public HazardReport? Hazard { get; init; }

    /// <summary>All the hunt's runs.</summary>
    public required long Runs { get; init; }

    public FenceCheck? FenceCheck { get; init; }

    public RootCause? RootCause { get; init; }

    /// <summary>Writes a file for each finding, and gives the hunt with their paths.</summary>
    public static HuntDocument WriteAll(
        HuntDocument hunt,
        string manifest,
        Application application,
        ResultsFolder folder
    )
    {
        var defects = Defect.All(hunt).RemoveAll(defect => !defect.IsFinding(hunt.Settings));
        ImmutableArray<FileStamp> files = defects.IsEmpty
            ? []
            : [.. application.Files.Select(file => FileStamp.Of(file, folder.Root))];
        var findings = defects.Select(
            (defect, index) =>
                folder.Write(
                    $"finding-{index + 1}.json",
                    DocumentJson.Write(
                        new FindingDocument
                        {
                            Provenance = hunt.Provenance,
                            Manifest = FileStamp.Relative(manifest, folder.Root),
                            Defines = hunt.Defines,
                            Files = files,
                            Device = hunt.Device,
                            Settings = hunt.Settings,
                            Symptom = defect.Symptom,
                            Race = defect.Race,
                            Hazard = defect.Hazard,
                            Runs = hunt.Runs,
                            FenceCheck = hunt.FenceCheck,
                            RootCause = hunt.RootCause,
                        }
                    )
                )
        );
        return hunt with { Findings = [.. findings] };
    }
}

/// <summary>A file as it was when a finding was made.</summary>
internal sealed record FileStamp(string Path, string Sha256)
{
    public static FileStamp Of(string file, string folder) => new(Relative(file, folder), Hash(file));

    public static string Relative(string file, string folder) =>
        System.IO.Path.GetRelativePath(folder, file).Replace(System.IO.Path.DirectorySeparatorChar, '/');

    /// <summary>A stored path as seen from the working folder.</summary>
    public static string Resolve(string stored, string folder) =>
        System.IO.Path.GetRelativePath(".", System.IO.Path.Combine(folder, stored));

    public bool HasChanged(string folder) => Hash(Resolve(Path, folder)) != Sha256;

    // A file that has gone has no hash, which must not cost the finding.
    private static string Hash(string file) =>
        File.Exists(file)
            ? Convert.ToHexStringLower(SHA256.HashData(SourceText.ReadBytes(file, ApplicationPlan.MaxBytes)))
            : "";
}
