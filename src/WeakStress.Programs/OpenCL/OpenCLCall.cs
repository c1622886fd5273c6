using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL;

/// <summary>A call that the loader has passed to our driver.</summary>
internal sealed record OpenCLCall : Call
{
    private const int MostProperties = 64;

    private static readonly Dictionary<Type, OpenCLError> Invalid = new()
    {
        [typeof(OpenCLPlatform)] = OpenCLError.InvalidPlatform,
        [typeof(OpenCLDevice)] = OpenCLError.InvalidDevice,
        [typeof(OpenCLContext)] = OpenCLError.InvalidContext,
        [typeof(OpenCLQueue)] = OpenCLError.InvalidCommandQueue,
        [typeof(OpenCLEvent)] = OpenCLError.InvalidEvent,
        [typeof(OpenCLBuffer)] = OpenCLError.InvalidMemObject,
        [typeof(OpenCLProgram)] = OpenCLError.InvalidProgram,
        [typeof(OpenCLKernel)] = OpenCLError.InvalidKernel,
    };

    public OpenCLCall(Call call)
        : base(call) => Driver = call.Session.State(() => new OpenCLProcess(call.Session));

    public OpenCLProcess Driver { get; }

    public WorkQueue Queue => Session.Queue;

    public long HandleOf(OpenCLObject? thing) => thing is null ? 0 : Driver.HandleOf(thing, Thread);

    public T Find<T>(long handle) => (T)Resolve(typeof(T), handle);

    public object Resolve(Type type, long handle)
    {
        var found = handle == 0 && type == typeof(OpenCLPlatform) ? Driver.Platform : Driver.Find(handle);
        return type.IsInstanceOfType(found)
            ? found
            : throw new OpenCLException(Invalid[type], "it was given a handle that is not valid, or has been released");
    }

    public ImmutableArray<T> FindAll<T>(int count, long handles)
    {
        OpenCLException.Require(count >= 0 && (count == 0) == (handles == 0), "a list and its length disagree");
        return count == 0 ? [] : [.. Process.ReadArray<long>(handles, count).Select(Find<T>)];
    }

    /// <summary>Pairs of a name and a value, with the zero that ends them. Empty for null.</summary>
    public long[] ReadProperties(long list)
    {
        var length = 0;
        while (list != 0 && Process.Read<long>(list + (length * sizeof(long))) != 0)
        {
            length += 2;
            OpenCLException.Require(length <= MostProperties, "its list of properties has no end");
        }

        return list == 0 ? [] : Process.ReadArray<long>(list, length + 1);
    }

    /// <summary>For the functions that end with the room for a value, its place, and the place for its size.</summary>
    /// <param name="value">A text, a number or an array, in the type that C has for it. Null where there is no such query.</param>
    /// <param name="first">The index of the first of those three arguments.</param>
    public void Answer(int first, object? value)
    {
        byte[] bytes = value switch
        {
            string text => Encoding.UTF8.GetBytes(text + '\0'),
            bool truth => BitConverter.GetBytes(truth ? 1 : 0),
            int number => BitConverter.GetBytes(number),
            long number => BitConverter.GetBytes(number),
            long[] numbers => [.. MemoryMarshal.AsBytes<long>(numbers)],
            byte[] raw => raw,
            OpenCLObject thing => BitConverter.GetBytes(HandleOf(thing)),
            _ => throw new OpenCLException(OpenCLError.InvalidValue),
        };
        var room = Arguments[first];
        var place = Arguments[first + 1];
        OpenCLException.Require(
            place == 0 || (ulong)room >= (ulong)bytes.Length,
            $"its answer has {bytes.Length:N0} bytes, and there is room for {room:N0}"
        );
        GiveAll<byte>(place, bytes);
        Give(Arguments[first + 2], (long)bytes.Length);
    }

    /// <summary>For a use of the function that some GPU would have served.</summary>
    public OpenCLException Refusal(string detail, OpenCLError error)
    {
        Session.Refuse($"{Name} {detail}");
        return new OpenCLException(error);
    }

    /// <summary>For the functions that end with a count of events, their list, and the place for a new event.</summary>
    /// <param name="first">The index of the first of those three arguments.</param>
    public Command Command(OpenCLQueue queue, CommandType type, int first)
    {
        ImmutableArray<OpenCLEvent> awaited;
        try
        {
            awaited = FindAll<OpenCLEvent>((int)Arguments[first], Arguments[first + 1]);
        }
        catch (OpenCLException error)
        {
            throw new OpenCLException(OpenCLError.InvalidEventWaitList, error.Cause);
        }

        return new Command(queue, type, awaited, Arguments[first + 2]);
    }

    /// <param name="work">Null for a command that only takes its place in the order.</param>
    public void Submit(Command command, Work? work, bool blocks = false)
    {
        var done = Driver.Commands.Submit(command, work, Thread);
        if (command.EventPlace != 0)
        {
            Give(command.EventPlace, HandleOf(done));
        }

        if (blocks)
        {
            Await([done]);
        }
    }

    public void Await(ImmutableArray<OpenCLEvent> events)
    {
        Finish([.. events.SelectMany(each => each.Operations)]);
        if (events.Any(each => each.Error < 0))
        {
            throw new OpenCLException(OpenCLError.ExecStatusErrorForEventsInWaitList);
        }
    }

    public void Finish(IReadOnlyCollection<Operation> operations)
    {
        Driver.HostTransfers.TakeSourcesAgain();
        Driver.Commands.Finish(operations, this);
        Print();
    }

    /// <summary>What kernels have printed.</summary>
    public void Print()
    {
        if (Queue.Printing.Take() is { Length: > 0 } text)
        {
            Thread.Print(text);
        }
    }
}
