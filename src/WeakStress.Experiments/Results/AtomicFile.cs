using System.Globalization;
using System.Text;
using Microsoft.Win32.SafeHandles;
using WeakStress.Base;

namespace WeakStress.Experiments.Results;

/// <summary>
/// The one way to write a file: whole or not at all, so that a kill or a full disk spoils nothing that was there.
/// It goes through links and into pipes and devices, and replaces none of them.
/// </summary>
internal static class AtomicFile
{
    private static volatile bool isWritingStream;

    /// <summary>A pipe may keep its writer waiting for ever.</summary>
    public static bool IsWritingStream => isWritingStream;

    public static void Write(string path, string text) => Write(path, Encoding.UTF8.GetBytes(text));

    /// <summary>For a file that the user named. Those in the results folder go through <see cref="ResultsFolder"/>.</summary>
    /// <param name="durable">Whether to wait for the disk, so that the file also survives a power cut.</param>
    /// <exception cref="InputException">The place cannot be written, or <see cref="ProtectedFiles"/> guards it.</exception>
    public static void Write(string path, ReadOnlySpan<byte> content, bool durable = true)
    {
        if (!Holds(path, content))
        {
            ProtectedFiles.Check(path);
            Replace(path, content, durable);
        }
    }

    public static void Replace(string path, string text) => Replace(path, Encoding.UTF8.GetBytes(text));

    /// <summary>For a file that the caller knows to be WeakStress's own, such as a record that it reads and then renews.</summary>
    /// <exception cref="InputException">The place cannot be written.</exception>
    public static void Replace(string path, ReadOnlySpan<byte> content, bool durable = true)
    {
        try
        {
            var links = FileStatus.LinksFrom(path);
            isWritingStream = IsStream(path);
            if (OwnDescriptor(links) is { } descriptor)
            {
                WriteToDescriptor(descriptor, content);
            }
            else if (FileStatus.Of(path) is { Kind: FileKind.Stream } or { Kind: FileKind.Regular, Names: > 1 })
            {
                WriteInPlace(path, content);
            }
            else
            {
                Swap(links[^1], content, durable);
            }
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new InputException(new Site(path, 0), $"cannot write the file: {FileErrors.Cause(error)}");
        }
        finally
        {
            isWritingStream = false;
        }
    }

    public static bool Holds(string path, ReadOnlySpan<byte> content) =>
        FileStatus.Of(path) is { Kind: FileKind.Regular } file
        && file.Bytes == content.Length
        && !IsStream(path)
        && TryRead(path) is { } bytes
        && content.SequenceEqual(bytes);

    /// <summary>Whether what is written there is added to what went before.</summary>
    public static bool IsStream(string path) =>
        FileStatus.Of(path) is { } file
        && (file.Kind == FileKind.Stream || OwnDescriptor(FileStatus.LinksFrom(path)) is not null);

    /// <summary>Looks at a file that is in the way, which does not make it an input.</summary>
    /// <returns>Null unless it is a regular file that can be read.</returns>
    public static byte[]? TryRead(string path)
    {
        try
        {
            return FileStatus.Of(path) is { Kind: FileKind.Regular, Bytes: <= ResultFile.MaxBytes }
                ? File.ReadAllBytes(path)
                : null;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            return null;
        }
    }

    // /dev/stdout may lead to a file that the shell has opened, and to which it goes on writing.
    private static int? OwnDescriptor(List<string> links)
    {
        string?[] folders = [$"/proc/{Environment.ProcessId}/fd", "/dev/fd"];
        var name = Path.GetFileName(links.Find(link => folders.Contains(Path.GetDirectoryName(link))));
        return int.TryParse(name, CultureInfo.InvariantCulture, out var descriptor) ? descriptor : null;
    }

    private static void WriteToDescriptor(int descriptor, ReadOnlySpan<byte> content)
    {
        using var handle = new SafeFileHandle(descriptor, ownsHandle: false);
        using var stream = new FileStream(handle, FileAccess.Write, bufferSize: 0);
        stream.Write(content);

        // Asking for the handle moves the system's own position to the stream's.
        _ = stream.SafeFileHandle;
    }

    private static void WriteInPlace(string path, ReadOnlySpan<byte> content)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        stream.Write(content);
        if (stream.CanSeek && stream.Length > content.Length && !IsStream(path))
        {
            stream.SetLength(content.Length);
        }
    }

    private static void Swap(string path, ReadOnlySpan<byte> content, bool durable)
    {
        var earlier = new FileInfo(path);
        if (earlier is { Exists: true, IsReadOnly: true })
        {
            throw new UnauthorizedAccessException();
        }

        var folder = Directory.CreateDirectory(Path.GetDirectoryName(path) ?? ".").FullName;
        var partial = Path.Combine(folder, $".{Guid.NewGuid():N}.partial");
        try
        {
            using (var file = new FileStream(partial, FileMode.CreateNew, FileAccess.Write, FileShare.None, 0))
            {
                if (earlier.Exists && !OperatingSystem.IsWindows())
                {
                    KeepMode(file, earlier);
                }

                file.Write(content);
                file.Flush(flushToDisk: durable);
            }

            File.Move(partial, path, overwrite: true);
        }
        catch (UnauthorizedAccessException) when (earlier.Exists && !File.Exists(partial))
        {
            // The file may be written though its folder may not.
            WriteInPlace(path, content);
        }
        finally
        {
            if (File.Exists(partial))
            {
                File.Delete(partial);
            }
        }
    }

    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    private static void KeepMode(FileStream file, FileInfo earlier)
    {
        try
        {
            File.SetUnixFileMode(file.SafeFileHandle, earlier.UnixFileMode);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            // This file system has no modes.
        }
    }
}
