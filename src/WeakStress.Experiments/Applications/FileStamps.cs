using System.Security.Cryptography;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Applications;

/// <summary>Stamps files, and tells whether they have changed since.</summary>
internal static class FileStamps
{
    public static FileStamp Of(string file, string folder) => new(Relative(file, folder), Hash(file));

    public static string Relative(string file, string folder) =>
        Path.GetRelativePath(folder, file).Replace(Path.DirectorySeparatorChar, '/');

    /// <summary>A stored path as seen from the working folder.</summary>
    public static string Resolve(string stored, string folder) =>
        Path.GetRelativePath(".", Path.Combine(folder, stored));

    public static bool HasChanged(this FileStamp stamp, string folder) =>
        Hash(Resolve(stamp.Path, folder)) != stamp.Sha256;

    // A file that has gone has no hash, which must not cost the finding.
    private static string Hash(string file) =>
        File.Exists(file)
            ? Convert.ToHexStringLower(SHA256.HashData(SourceText.ReadBytes(file, ApplicationPlan.MaxBytes)))
            : "";
}
