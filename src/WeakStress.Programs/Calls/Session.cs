using System.Collections.Concurrent;
using System.Text;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Calls;

/// <summary>All that is kept for one process of the program. It is used with the queue's gate held.</summary>
internal sealed class Session(WorkQueue queue, ModuleLibrary library, ProgramSettings settings)
{
    private readonly Dictionary<string, long> texts = [];

    public WorkQueue Queue => queue;

    public DeviceMemory Memory => queue.Memory;

    public RemoteProcess Process => queue.Memory.Process;

    public RunLog Log => queue.Log;

    public ModuleLibrary Library => library;

    public ProgramSettings Settings => settings;

    public Handles Handles { get; } = new();

    /// <summary>Of the C library, as <see cref="RemoteThread.FindSymbols"/> has found them.</summary>
    public ConcurrentDictionary<string, long> Symbols { get; } = [];

    /// <summary>What each API keeps, by its type.</summary>
    public Dictionary<Type, IApiState> States { get; } = [];

    public T State<T>(Func<T> create)
        where T : IApiState
    {
        if (!States.TryGetValue(typeof(T), out var state))
        {
            state = States[typeof(T)] = create();
        }

        return (T)state;
    }

    /// <summary>The address of a copy in the program's memory, which lasts.</summary>
    public long AddressOf(string text, RemoteThread caller) =>
        texts.TryGetValue(text, out var address)
            ? address
            : texts[text] = caller.Place(Encoding.UTF8.GetBytes(text + '\0'));

    /// <summary>Records that a function, or this use of it, is not supported.</summary>
    public void Refuse(string what)
    {
        queue.WasRefused = true;
        Log.AddUnsupported(what);
    }
}

internal interface IApiState
{
    /// <summary>What a child has of this after a fork.</summary>
    IApiState ForChild(Session child);

    void ForgetThread(long thread);
}

/// <summary>The functions of one or more of the shim's libraries.</summary>
internal interface IApi
{
    /// <param name="library">The file's name.</param>
    bool Serves(string library);

    /// <summary>Called with the gate held.</summary>
    long Serve(Call call);
}
