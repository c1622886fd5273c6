using System.Runtime.InteropServices;

[assembly: DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]

namespace WeakStress.Programs.Processes;

/// <summary>What .NET has no API for. The numbers are those of Linux on x86-64.</summary>
internal static unsafe partial class Libc
{
    public const int KillSignal = 9;
    public const int CloseOnExec = 0x80000;
    public const int NoAccess = 0;
    public const int ReadAndWrite = 3;
    public const int MapShared = 1;
    public const int MapNoReplace = 0x100000;
    public const int PageBytes = 4096;

    private const string Library = "libc";

    [LibraryImport(Library, EntryPoint = "pipe2")]
    public static partial int Pipe(int* ends, int flags);

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Library, EntryPoint = "read")]
    public static partial long Read(int descriptor, Span<byte> destination, long bytes);

    [LibraryImport(Library, EntryPoint = "write")]
    public static partial long Write(int descriptor, ReadOnlySpan<byte> source, long bytes);

    [LibraryImport(Library, EntryPoint = "poll")]
    public static partial int Poll(ref PollEntry entry, long count, int milliseconds);

    [LibraryImport(Library, EntryPoint = "kill")]
    public static partial int Kill(int process, int signal);

    [LibraryImport(Library, EntryPoint = "waitid")]
    public static partial int Wait(int kind, int process, Span<int> information, int options);

    [LibraryImport(Library, EntryPoint = "geteuid")]
    public static partial int User();

    [LibraryImport(Library, EntryPoint = "posix_spawn_file_actions_init")]
    public static partial int InitialiseActions(byte* actions);

    [LibraryImport(Library, EntryPoint = "posix_spawn_file_actions_adddup2")]
    public static partial int AddDuplicate(byte* actions, int from, int to);

    [LibraryImport(
        Library,
        EntryPoint = "posix_spawn_file_actions_addchdir_np",
        StringMarshalling = StringMarshalling.Utf8
    )]
    public static partial int AddChangeOfFolder(byte* actions, string folder);

    [LibraryImport(Library, EntryPoint = "posix_spawn_file_actions_destroy")]
    public static partial int DestroyActions(byte* actions);

    [LibraryImport(Library, EntryPoint = "posix_spawnattr_init")]
    public static partial int InitialiseAttributes(byte* attributes);

    [LibraryImport(Library, EntryPoint = "posix_spawnattr_setflags")]
    public static partial int SetFlags(byte* attributes, short flags);

    [LibraryImport(Library, EntryPoint = "posix_spawnattr_setsigdefault")]
    public static partial int SetDefaultSignals(byte* attributes, ReadOnlySpan<long> signals);

    [LibraryImport(Library, EntryPoint = "posix_spawn", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Spawn(
        out int process,
        string path,
        byte* actions,
        byte* attributes,
        string?[] arguments,
        string?[] environment
    );

    [LibraryImport(Library, EntryPoint = "process_vm_readv", SetLastError = true)]
    public static partial long ReadProcess(
        int process,
        in Piece own,
        long ownCount,
        in Piece theirs,
        long theirCount,
        long flags
    );

    [LibraryImport(Library, EntryPoint = "process_vm_writev", SetLastError = true)]
    public static partial long WriteProcess(
        int process,
        in Piece own,
        long ownCount,
        in Piece theirs,
        long theirCount,
        long flags
    );

    [LibraryImport(Library, EntryPoint = "memfd_create", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int CreateMemoryFile(string name, int flags);

    [LibraryImport(Library, EntryPoint = "fchmod")]
    public static partial int SetMode(int descriptor, int mode);

    [LibraryImport(Library, EntryPoint = "ftruncate")]
    public static partial int SetLength(int descriptor, long bytes);

    [LibraryImport(Library, EntryPoint = "mmap")]
    public static partial long Map(long address, long bytes, int access, int flags, int descriptor, long offset);

    [LibraryImport(Library, EntryPoint = "munmap")]
    public static partial int Unmap(long address, long bytes);

    [LibraryImport(Library, EntryPoint = "madvise")]
    public static partial int Advise(long address, long bytes, int advice);

    [LibraryImport(Library, EntryPoint = "vsnprintf", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Format(Span<byte> destination, long bytes, string format, ref ArgumentList values);

    [LibraryImport(Library, EntryPoint = "sigabbrev_np")]
    public static partial nint SignalName(int signal);

    internal record struct PollEntry(int Descriptor, short Events, short Seen);

    internal readonly record struct Piece(long Address, long Bytes);

    /// <summary>A va_list.</summary>
    internal record struct ArgumentList(int IntegerOffset, int FloatOffset, long Stack, long Registers);
}
