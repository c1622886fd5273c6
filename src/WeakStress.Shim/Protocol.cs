using System.Runtime.CompilerServices;

namespace WeakStress.Shim;

/// <summary>
/// What the shim and WeakStress say to each other. Each thread of the program has a socket of its own. It sends a
/// <see cref="Greeting"/>, and then a <see cref="Request"/> for each call, and obeys <see cref="Command"/>s until one lets it return.
/// </summary>
internal static class Protocol
{
    /// <summary>Holds the socket's path.</summary>
    public const string SocketVariable = "WEAKSTRESS_SOCKET";

    public const int ScratchBytes = 512;
}

/// <summary>A call's six integer registers, and then the first words of its stack. No function that is served takes a float.</summary>
[InlineArray(Length)]
internal struct Words
{
    public const int Length = 16;

    private long first;
}

[InlineArray(Length)]
internal struct FunctionName
{
    public const int Length = 96;

    private byte first;
}

internal struct Greeting
{
    /// <summary>Random for each exec, and the same after a fork.</summary>
    public long Image;

    /// <summary>The last process that this copy of the shim spoke for. After a fork it is the parent.</summary>
    public long EarlierProcess;
    public long Thread;

    /// <summary>The address of dlsym, by which all else in the C library is found.</summary>
    public long FindSymbol;

    /// <summary>The address of a function for pthread_create, whose thread does nothing but obey.</summary>
    public long ServeCallbacks;

    /// <summary>The address of <see cref="Protocol.ScratchBytes"/> that last until the first call returns.</summary>
    public long Scratch;
}

internal struct Request
{
    /// <summary>Empty in the answer to a command, whose result is the first argument, and at first from a thread that serves callbacks.</summary>
    public FunctionName Name;
    public Words Arguments;
}

/// <summary>Call a function and send back its result, or where the function is null, return the first argument.</summary>
internal struct Command
{
    public const int MostArguments = 6;

    public long Function;
    public Words Arguments;
}
