using System.Text;
using WeakStress.Base;

namespace WeakStress.Experiments.Results;

/// <summary>Writes a file whole or not at all, so that a kill or a full disk spoils nothing that was there.</summary>
internal static class AtomicFile
{
    public static void Write(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    /// <param name="durable">Whether to wait for the disk, so that the file also survives a power cut.</param>
    /// <exception cref="InputException">The place cannot be written.</exception>
    public static void Write(string path, ReadOnlySpan<byte> content, bool durable = true)
    {
        string? partial = null;
        try
        {
            var folder = Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".").FullName;
            partial = Path.Combine(folder, $".{Guid.NewGuid():N}.partial");
            using (var file = new FileStream(partial, FileMode.CreateNew, FileAccess.Write))
            {
                file.Write(content);
                file.Flush(flushToDisk: durable);
            }

            File.Move(partial, path, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            if (File.Exists(partial))
            {
                File.Delete(partial);
            }

            throw new InputException(
                new Site(path, 0),
                $"cannot write the file: {error.Message.Replace(partial ?? "\0", path, StringComparison.Ordinal)}"
            );
        }
    }
}
