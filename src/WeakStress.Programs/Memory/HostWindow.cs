using System.Text;
using WeakStress.Devices;
using WeakStress.Frontends;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Memory;

/// <summary>
/// The program's side of pinned and managed memory: a file without a name, mapped there at the addresses that kernels use. Only the pages of
/// such allocations can be reached, so the host crashes on a device pointer as it would beside a GPU.
/// </summary>
internal sealed unsafe class HostWindow : IDisposable
{
    private const int OpenToWrite = 2;
    private const int OwnerOnly = 0x180;
    private const int CloseFileOnExec = 1;
    private const int DontFork = 10;
    private const int Remove = 9;

    private readonly int file;
    private readonly long bytes;

    /// <exception cref="DeviceException">The addresses are taken, or the system has no such files.</exception>
    public HostWindow(long bytes, RemoteThread thread)
    {
        this.bytes = bytes;
        file = Libc.CreateMemoryFile("weakstress", CloseFileOnExec);
        _ = Libc.SetMode(file, OwnerOnly);
        _ = Libc.SetLength(file, bytes);
        Start = (byte*)Libc.Map(0, bytes, Libc.ReadAndWrite, Libc.MapShared, file, 0);

        var path = Encoding.ASCII.GetBytes($"/proc/{Environment.ProcessId}/fd/{file}\0");
        var theirs = (int)thread.WithBytes(path, name => thread.Invoke("open", name, OpenToWrite | Libc.CloseOnExec));
        var mapped = thread.Invoke(
            "mmap",
            ProgramServices.Origin,
            bytes,
            Libc.NoAccess,
            Libc.MapShared | Libc.MapNoReplace,
            theirs,
            0
        );
        thread.Invoke("close", theirs);
        if ((long)Start < 0 || mapped != ProgramServices.Origin)
        {
            Dispose();
            throw new DeviceException(
                $"pinned and managed memory cannot be mapped at 0x{ProgramServices.Origin:x} in {thread.Process.Program}; ThreadSanitizer and ulimit -v both prevent that"
            );
        }

        thread.Invoke("madvise", mapped, bytes, DontFork);
    }

    /// <summary>Our own view, by offset.</summary>
    public byte* Start { get; }

    /// <returns>Whether the system had room for one more mapping.</returns>
    public static bool TryOpen(long offset, long length, RemoteThread thread) =>
        Protect(offset, length, Libc.ReadAndWrite, thread);

    public void Close(long offset, long length, RemoteThread thread)
    {
        Protect(offset, length, Libc.NoAccess, thread);
        _ = Libc.Advise((long)Start + offset, length, Remove);
    }

    public void Dispose()
    {
        _ = Libc.Unmap((long)Start, bytes);
        _ = Libc.Close(file);
    }

    private static bool Protect(long offset, long length, int access, RemoteThread thread) =>
        (int)thread.Invoke("mprotect", ProgramServices.Origin + offset, length, access) == 0;
}
