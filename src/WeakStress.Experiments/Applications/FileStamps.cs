using System.Security.Cryptography;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Applications;

/// <summary>Stamps files, and tells whether they have changed since.</summary>
internal static class FileStamps
{
    private const int MostBytesAtOnce = 1 << 30;

    public static FileStamp Of(string file, string folder) => new(Relative(file, folder), Hash(file));

    public static string Relative(string file, string folder) =>
        Path.GetRelativePath(folder, file).Replace(Path.DirectorySeparatorChar, '/');

    /// <summary>A stored path as seen from the working folder.</summary>
    public static string Resolve(string stored, string folder) =>
        Path.GetRelativePath(".", Path.Combine(folder, stored));

    public static bool HasChanged(this FileStamp stamp, string folder) =>
        Hash(Resolve(stamp.Path, folder)) != stamp.Sha256;

    // A file that has gone has no hash, which must not cost the finding.
    private static string Hash(string file) => File.Exists(file) ? Convert.ToHexStringLower(HashOfContents(file)) : "";

    private static byte[] HashOfContents(string file)
    {
        try
        {
            // Pipes and devices have no length, and may have no end.
            using var contents = new FileInfo(file).Length > MostBytesAtOnce ? File.OpenRead(file) : null;
            return contents is null
                ? SHA256.HashData(SourceText.ReadBytes(file, MostBytesAtOnce))
                : SHA256.HashData(contents);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw SourceText.Unreadable(file, error);
        }
    }
}
