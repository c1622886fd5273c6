using System.Runtime.InteropServices;
using System.Text;

namespace WeakStress.Base;

internal enum FileKind
{
    Regular,
    Folder,

    /// <summary>A pipe, a socket or a device.</summary>
    Stream,
}

/// <summary>What a path leads to, after its links. .NET tells neither a pipe from a file, nor that two names are one file.</summary>
/// <param name="Identity">The same for all names of one file.</param>
/// <param name="Names">Its hard links.</param>
internal sealed record FileStatus(FileKind Kind, long Bytes, string Identity, int Names)
{
    private const int MostLinks = 40;

    /// <returns>Null where nothing is, or nothing can be seen.</returns>
    public static FileStatus? Of(string path)
    {
        if (path.Length == 0 || path.Contains('\0', StringComparison.Ordinal))
        {
            return null;
        }

        return OperatingSystem.IsLinux() ? Linux.StatusOf(path) : Portable(path);
    }

    /// <summary>The full path, then the target of each link in turn. The last need not exist.</summary>
    /// <exception cref="IOException">The links form a circle.</exception>
    public static List<string> LinksFrom(string path)
    {
        List<string> steps = [InRealFolder(path)];
        while (new FileInfo(steps[^1]).LinkTarget is { } target)
        {
            if (steps.Count > MostLinks)
            {
                throw new IOException("its links form a circle");
            }

            steps.Add(InRealFolder(Path.Combine(Path.GetDirectoryName(steps[^1]) ?? "", target)));
        }

        return steps;
    }

    // A link's ".." starts from the folder that really holds the link.
    private static string InRealFolder(string path)
    {
        var folder = Path.GetDirectoryName(path) is { Length: > 0 } named ? named : ".";
        var real = OperatingSystem.IsLinux() ? Linux.RealPath(folder) : null;
        return Path.GetFullPath(real is null ? path : Path.Combine(real, Path.GetFileName(path)));
    }

    private static FileStatus? Portable(string path)
    {
        try
        {
            var real = LinksFrom(path)[^1];
            var identity = real.ToUpperInvariant();
            if (
                real.StartsWith("/dev/", StringComparison.Ordinal) || real.StartsWith(@"\\.\", StringComparison.Ordinal)
            )
            {
                return new FileStatus(FileKind.Stream, 0, identity, 1);
            }

            if (Directory.Exists(real))
            {
                return new FileStatus(FileKind.Folder, 0, identity, 1);
            }

            return File.Exists(real) ? new FileStatus(FileKind.Regular, new FileInfo(real).Length, identity, 1) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }

    private static class Linux
    {
        private const int WorkingFolder = -100;
        private const uint BasicFields = 0x7FF;
        private const int TypeMask = 0xF000;
        private const int RegularType = 0x8000;
        private const int FolderType = 0x4000;
        private const int LongestPath = 4096;

        private static readonly int[] Forbidden = [1, 38];

        public static FileStatus? StatusOf(string path)
        {
            Statx status;
            try
            {
                // .NET resolves ".." before it opens a file, so the same must happen here.
                if (statx(WorkingFolder, Terminated(Path.GetFullPath(path)), 0, BasicFields, out status) != 0)
                {
                    // Old kernels and containers answer EPERM or ENOSYS.
                    return Forbidden.Contains(Marshal.GetLastPInvokeError()) ? Portable(path) : null;
                }
            }
            catch (EntryPointNotFoundException)
            {
                return Portable(path);
            }

            var kind = (status.Mode & TypeMask) switch
            {
                RegularType => FileKind.Regular,
                FolderType => FileKind.Folder,
                _ => FileKind.Stream,
            };
            return new FileStatus(kind, status.Size, $"{status.Device}:{status.Inode}", status.Links);
        }

        public static string? RealPath(string path)
        {
            var real = new byte[LongestPath];
            return realpath(Terminated(Path.GetFullPath(path)), real) == 0
                ? null
                : Encoding.UTF8.GetString(real, 0, Array.IndexOf(real, (byte)0));
        }

        private static byte[] Terminated(string text) => Encoding.UTF8.GetBytes(text + '\0');

        [DllImport("libc", SetLastError = true)]
        private static extern int statx(int folder, byte[] path, int flags, uint fields, out Statx status);

        [DllImport("libc")]
        private static extern nint realpath(byte[] path, [Out] byte[] real);

        /// <summary>Unlike stat's, this layout is the same on every processor.</summary>
        [StructLayout(LayoutKind.Explicit, Size = 256)]
        private readonly struct Statx
        {
            [FieldOffset(16)]
            public readonly int Links;

            [FieldOffset(28)]
            public readonly ushort Mode;

            [FieldOffset(32)]
            public readonly ulong Inode;

            [FieldOffset(40)]
            public readonly long Size;

            [FieldOffset(136)]
            public readonly ulong Device;
        }
    }
}
