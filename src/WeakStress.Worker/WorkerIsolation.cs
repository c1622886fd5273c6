using System.Diagnostics;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace WeakStress.Worker;

/// <summary>Cuts a worker off from the terminal, and ties its life to its owner's.</summary>
internal static partial class WorkerIsolation
{
    private const int Input = 0;
    private const int Output = 1;
    private const int Error = 2;
    private const int KillSignal = 9;
    private const int BufferBytes = 1 << 16;
    private const int WatchMilliseconds = 200;

    /// <summary>Takes standard input and output for messages. What a driver prints from now on goes to standard error.</summary>
    public static (Stream Requests, Stream Replies) Enter(int owner)
    {
        var (input, output) = OperatingSystem.IsWindows() ? EnterOnWindows() : EnterOnUnix();
        new Thread(() => EndWith(owner)) { IsBackground = true, Name = "owner watch" }.Start();
        return (Open(input, FileAccess.Read), Open(output, FileAccess.Write));
    }

    private static FileStream Open(nint handle, FileAccess access) =>
        new(new SafeFileHandle(handle, ownsHandle: false), access, BufferBytes);

    private static (nint Input, nint Output) EnterOnUnix()
    {
        // In a group of its own, Ctrl-C reaches only the owner, which may want the job in hand.
        _ = Unix.setpgid(0, 0);
        var output = Unix.dup(Output);
        _ = Unix.dup2(Error, Output);
        return (Input, output);
    }

    private static (nint Input, nint Output) EnterOnWindows()
    {
        var output = Windows._dup(Output);
        _ = Windows._dup2(Error, Output);
        return (Windows._get_osfhandle(Input), Windows._get_osfhandle(output));
    }

    // The main thread may be stuck in a driver, and an orderly exit would wait for that driver too.
    private static void EndWith(int owner)
    {
        if (OperatingSystem.IsWindows())
        {
            Process.GetProcessById(owner).WaitForExit();
            Process.GetCurrentProcess().Kill();
            return;
        }

        while (Unix.getppid() == owner)
        {
            Thread.Sleep(WatchMilliseconds);
        }

        // The whole group, with any compiler or linker that the driver started.
        _ = Unix.kill(-Environment.ProcessId, KillSignal);
    }

    private static partial class Unix
    {
        private const string Library = "libc";

        [LibraryImport(Library)]
        public static partial int dup(int descriptor);

        [LibraryImport(Library)]
        public static partial int dup2(int from, int to);

        [LibraryImport(Library)]
        public static partial int setpgid(int process, int group);

        [LibraryImport(Library)]
        public static partial int getppid();

        [LibraryImport(Library)]
        public static partial int kill(int process, int signal);
    }

    private static partial class Windows
    {
        private const string Library = "ucrtbase";

        [LibraryImport(Library)]
        public static partial int _dup(int descriptor);

        [LibraryImport(Library)]
        public static partial int _dup2(int from, int to);

        [LibraryImport(Library)]
        public static partial nint _get_osfhandle(int descriptor);
    }
}
