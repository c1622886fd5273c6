using System.Runtime.InteropServices;

namespace WeakStress.Shim;

/// <summary>
/// All that runs inside the user's program: it passes each call on, and knows nothing of any API.
/// It must never allocate on the managed heap, since a collection after a fork would hang.
/// </summary>
internal static unsafe class Forwarder
{
    /// <summary>cudaErrorNoDevice, and CUDA_ERROR_NO_DEVICE.</summary>
    private const long NoDevice = 100;

    /// <summary>As by SIGKILL.</summary>
    private const int OrphanExitCode = 137;
    private const int SocketAddressBytes = 110;

    /// <summary>One more than the key of each thread's socket, so that 0 stands for none.</summary>
    private static int keyAfter;
    private static int lastProcess;

    public static long Forward(ReadOnlySpan<byte> name, params ReadOnlySpan<long> arguments)
    {
        var callersError = Libc.Error;
        var scratch = stackalloc byte[Protocol.ScratchBytes];
        if (SocketOfThread(scratch) is not { } socket)
        {
            return NoDevice;
        }

        var request = default(Request);
        name.CopyTo(request.Name);
        arguments.CopyTo(request.Arguments);
        Send(socket, request);
        var result = Obey(socket);
        *Libc.ErrorLocation() = callersError;
        return result;
    }

    [UnmanagedCallersOnly]
    private static long ServeCallbacks(long unused) => Forward([]);

    private static long Obey(int socket)
    {
        while (true)
        {
            var command = Receive(socket);
            var given = command.Arguments;
            if (command.Function == 0)
            {
                return given[0];
            }

            var function = (delegate* unmanaged<long, long, long, long, long, long, long>)command.Function;
            var answer = default(Request);
            answer.Arguments[0] = function(given[0], given[1], given[2], given[3], given[4], given[5]);
            Send(socket, answer);
        }
    }

    // The thread's slot holds the process above the descriptor. So a fork shows, and close can be the slot's destructor.
    private static int? SocketOfThread(byte* scratch)
    {
        var key = Key();
        var process = Libc.GetProcess();
        var slot = Libc.GetSpecific(key);
        if (slot >> 32 == process)
        {
            return (int)slot;
        }

        if (Connect() is not { } socket)
        {
            return null;
        }

        _ = Libc.SetSpecific(key, ((long)process << 32) | (uint)socket);
        var greeting = new Greeting
        {
            Image = *Libc.GetAuxiliary(Libc.RandomBytesOfImage),
            EarlierProcess = Interlocked.Exchange(ref lastProcess, process),
            Thread = Libc.GetThread(),
            FindSymbol = Find("dlsym"u8),
            ServeCallbacks = (long)(delegate* unmanaged<long, long>)&ServeCallbacks,
            Scratch = (long)scratch,
        };
        Send(socket, greeting);
        return socket;
    }

    private static int Key()
    {
        if (keyAfter == 0)
        {
            int key;
            _ = Libc.CreateKey(&key, Find("close"u8));
            Interlocked.CompareExchange(ref keyAfter, key + 1, 0);
        }

        return keyAfter - 1;
    }

    // The compiler ends each such literal with a zero.
    private static long Find(ReadOnlySpan<byte> literal)
    {
        fixed (byte* name = literal)
        {
            return Libc.FindSymbol(0, name);
        }
    }

    private static int? Connect()
    {
        ReadOnlySpan<byte> path;
        fixed (byte* variable = "WEAKSTRESS_SOCKET"u8)
        {
            path = MemoryMarshal.CreateReadOnlySpanFromNullTerminated(Libc.GetVariable(variable));
        }

        var address = stackalloc byte[SocketAddressBytes];
        *(short*)address = Libc.UnixFamily;
        if (
            path.IsEmpty || !path.TryCopyTo(new Span<byte>(address + sizeof(short), SocketAddressBytes - sizeof(short)))
        )
        {
            return null;
        }

        var socket = Libc.Socket(Libc.UnixFamily, Libc.StreamThatClosesOnExec, 0);
        while (Libc.Connect(socket, address, SocketAddressBytes) != 0)
        {
            if (Libc.Error != Libc.Interrupted)
            {
                _ = Libc.Close(socket);
                return null;
            }
        }

        return socket;
    }

    private static void Send<T>(int socket, T message)
        where T : unmanaged
    {
        for (var done = 0L; done < sizeof(T); )
        {
            done += Moved(Libc.Send(socket, (byte*)&message + done, sizeof(T) - done, Libc.NoSignal));
        }
    }

    private static Command Receive(int socket)
    {
        var command = default(Command);
        for (var done = 0L; done < sizeof(Command); )
        {
            done += Moved(Libc.Receive(socket, (byte*)&command + done, sizeof(Command) - done, 0));
        }

        return command;
    }

    // A program must not outlive its device.
    private static long Moved(long bytes)
    {
        if (bytes == 0 || (bytes < 0 && Libc.Error != Libc.Interrupted))
        {
            Libc.Exit(OrphanExitCode);
        }

        return Math.Max(bytes, 0);
    }
}
