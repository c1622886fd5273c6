using System.Runtime.InteropServices;

namespace WeakStress.Shim;

/// <summary>Linked directly, since a lazy binding would allocate.</summary>
internal static unsafe partial class Libc
{
    public const int Interrupted = 4;
    public const int UnixFamily = 1;
    public const int StreamThatClosesOnExec = 1 | 0x80000;
    public const int NoSignal = 0x4000;

    /// <summary>AT_RANDOM.</summary>
    public const int RandomBytesOfImage = 25;

    private const string Library = "libc";

    public static int Error => *ErrorLocation();

    [LibraryImport(Library, EntryPoint = "__errno_location")]
    public static partial int* ErrorLocation();

    [LibraryImport(Library, EntryPoint = "getenv")]
    public static partial byte* GetVariable(byte* name);

    [LibraryImport(Library, EntryPoint = "getpid")]
    public static partial int GetProcess();

    [LibraryImport(Library, EntryPoint = "gettid")]
    public static partial int GetThread();

    [LibraryImport(Library, EntryPoint = "getauxval")]
    public static partial long* GetAuxiliary(long kind);

    [LibraryImport(Library, EntryPoint = "dlsym")]
    public static partial long FindSymbol(nint library, byte* name);

    [LibraryImport(Library, EntryPoint = "socket")]
    public static partial int Socket(int family, int type, int protocol);

    [LibraryImport(Library, EntryPoint = "connect")]
    public static partial int Connect(int socket, byte* address, int bytes);

    [LibraryImport(Library, EntryPoint = "send")]
    public static partial long Send(int socket, byte* data, long bytes, int flags);

    [LibraryImport(Library, EntryPoint = "recv")]
    public static partial long Receive(int socket, byte* data, long bytes, int flags);

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Library, EntryPoint = "pthread_key_create")]
    public static partial int CreateKey(int* key, long destructor);

    [LibraryImport(Library, EntryPoint = "pthread_getspecific")]
    public static partial long GetSpecific(int key);

    [LibraryImport(Library, EntryPoint = "pthread_setspecific")]
    public static partial int SetSpecific(int key, long value);

    [LibraryImport(Library, EntryPoint = "_exit")]
    public static partial void Exit(int code);
}
