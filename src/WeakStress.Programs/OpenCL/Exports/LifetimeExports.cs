using WeakStress.Programs.Calls;

namespace WeakStress.Programs.OpenCL.Exports;

/// <summary>References, and the callbacks for an object's end.</summary>
internal static class LifetimeExports
{
    private static readonly Dictionary<string, Type> Kinds = new()
    {
        ["Context"] = typeof(OpenCLContext),
        ["CommandQueue"] = typeof(OpenCLQueue),
        ["MemObject"] = typeof(OpenCLBuffer),
        ["Program"] = typeof(OpenCLProgram),
        ["Kernel"] = typeof(OpenCLKernel),
        ["Event"] = typeof(OpenCLEvent),
    };

    [Export("clRetainContext", "clRetainCommandQueue", "clRetainMemObject")]
    [Export("clRetainProgram", "clRetainKernel", "clRetainEvent")]
    public static void Retain(OpenCLCall call, long handle)
    {
        // A query may give the handle of one that only commands kept alive.
        for (var thing = Subject(call, handle); thing is not null && thing.References++ == 0; )
        {
            thing = thing.Owner;
        }
    }

    [Export("clReleaseContext", "clReleaseCommandQueue", "clReleaseMemObject")]
    [Export("clReleaseProgram", "clReleaseKernel", "clReleaseEvent")]
    public static void Release(OpenCLCall call, long handle)
    {
        var thing = Subject(call, handle);
        OpenCLException.Require(thing.References > 0, "it has been released more often than it was retained");
        if (thing is OpenCLQueue { References: 1 } queue)
        {
            // Nobody can wait for this queue any more, and what it prints would be lost.
            call.Queue.TryFinish([
                .. queue.Outstanding.Where(operation =>
                    operation.Work is Queueing.KernelWork && call.Session.Library.Services.PrintLog is not null
                ),
            ]);
            call.Print();
        }

        call.Driver.Release(thing, call);
    }

    [Export("clSetMemObjectDestructorCallback", "clSetContextDestructorCallback")]
    public static void SetDestructor(OpenCLCall call, long handle, long function, long data)
    {
        OpenCLException.Require(function != 0, "it was given no function");
        Subject(call, handle).Destructors.Push((function, data));
    }

    private static OpenCLObject Subject(OpenCLCall call, long handle) =>
        (OpenCLObject)
            call.Resolve(Kinds.First(kind => call.Name.Contains(kind.Key, StringComparison.Ordinal)).Value, handle);
}
