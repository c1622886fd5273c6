using System.Collections.Concurrent;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Shim;

namespace WeakStress.Programs.Processes;

/// <summary>The thread at the other end has gone, mostly with its process.</summary>
internal sealed class ThreadEndedException() : Exception("The program's thread has ended.");

/// <summary>One thread of the program, in one copy of the shim. While it waits in a call, it can be made to call any function.</summary>
internal sealed class RemoteThread : IDisposable
{
    private const int SocketLevel = 1;
    private const int PeerCredentials = 17;

    private static readonly string[] UsedSymbols =
    [
        "malloc",
        "free",
        "open",
        "close",
        "mmap",
        "mprotect",
        "madvise",
        "fwrite",
        "stdout",
        "pthread_create",
    ];

    private readonly Socket socket;
    private IReadOnlyDictionary<string, long> symbols = ImmutableDictionary<string, long>.Empty;

    /// <exception cref="ThreadEndedException">It never spoke, or is another user's.</exception>
    public RemoteThread(Socket socket)
    {
        this.socket = socket;
        Span<int> credentials = stackalloc int[3];
        socket.GetRawSocketOption(SocketLevel, PeerCredentials, MemoryMarshal.AsBytes(credentials));
        Process = credentials[1] == Libc.User() ? new RemoteProcess(credentials[0]) : throw new ThreadEndedException();
        Greeting = Receive<Greeting>();
    }

    public RemoteProcess Process { get; }

    public Greeting Greeting { get; }

    /// <summary>Serves a call that a function makes while this thread runs it for us.</summary>
    public Action<Request>? ServeNested { get; set; }

    public static string NameOf(in Request request)
    {
        ReadOnlySpan<byte> name = request.Name;
        return Encoding.ASCII.GetString(name[..Math.Max(name.IndexOf((byte)0), 0)]);
    }

    /// <summary>During its first call, with no lock held, since dlsym takes the loader's.</summary>
    /// <param name="known">Those of its process so far.</param>
    public void FindSymbols(ConcurrentDictionary<string, long> known)
    {
        foreach (var name in UsedSymbols.Where(name => !known.ContainsKey(name)))
        {
            Process.Write(Greeting.Scratch, Encoding.ASCII.GetBytes(name + '\0'));
            known[name] = Invoke(Greeting.FindSymbol, 0, Greeting.Scratch);
        }

        symbols = known;
    }

    /// <summary>The address of any symbol that the program could find itself, or 0.</summary>
    public long Find(string symbol, long library = 0) =>
        WithBytes(Encoding.UTF8.GetBytes(symbol + '\0'), name => Invoke(Greeting.FindSymbol, library, name));

    public Request NextCall() => Receive<Request>();

    public void Return(long value) => Send(0, [value]);

    /// <param name="function">One of the few in the C library that are looked up beforehand.</param>
    public long Invoke(string function, params ReadOnlySpan<long> arguments) => Invoke(symbols[function], arguments);

    public long Invoke(long function, params ReadOnlySpan<long> arguments)
    {
        if (function == 0)
        {
            throw new BadAddressException(function);
        }

        Send(function, arguments);
        while (true)
        {
            var answer = NextCall();
            if (answer.Name[0] == 0)
            {
                return answer.Arguments[0];
            }

            ServeNested!(answer);
        }
    }

    /// <summary>Puts bytes in the program's heap, for good.</summary>
    public long Place(ReadOnlySpan<byte> bytes)
    {
        var address = Invoke("malloc", Math.Max(bytes.Length, 1));
        Process.Write(address, bytes);
        return address;
    }

    /// <summary>The same, for the time of one use.</summary>
    public long WithBytes(ReadOnlySpan<byte> bytes, Func<long, long> use)
    {
        var address = Place(bytes);
        var result = use(address);
        Invoke("free", address);
        return result;
    }

    /// <summary>Through the program's own stdout, so that it keeps its place among what that prints.</summary>
    public void Print(byte[] text) =>
        WithBytes(text, address => Invoke("fwrite", address, 1, text.Length, Process.Read<long>(symbols["stdout"])));

    /// <summary>The new thread connects as any other does.</summary>
    public void StartCallbackThread() =>
        WithBytes(new byte[sizeof(long)], thread => Invoke("pthread_create", thread, 0, Greeting.ServeCallbacks, 0));

    public void Dispose() => socket.Dispose();

    private void Send(long function, ReadOnlySpan<long> arguments)
    {
        var command = new Command { Function = function };
        arguments.CopyTo(command.Arguments);
        try
        {
            socket.Send(MemoryMarshal.AsBytes(new ReadOnlySpan<Command>(in command)));
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            throw new ThreadEndedException();
        }
    }

    private T Receive<T>()
        where T : unmanaged
    {
        var message = default(T);
        try
        {
            for (var rest = MemoryMarshal.AsBytes(new Span<T>(ref message)); !rest.IsEmpty; )
            {
                rest = socket.Receive(rest) is > 0 and var bytes ? rest[bytes..] : throw new ThreadEndedException();
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            throw new ThreadEndedException();
        }

        return message;
    }
}
