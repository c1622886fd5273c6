using WeakStress.Programs.Calls;

namespace WeakStress.Programs.OpenCL.Exports;

internal static class LaunchExports
{
    [Export("clEnqueueNDRangeKernel")]
    public static void Range(
        OpenCLCall call,
        OpenCLQueue queue,
        OpenCLKernel kernel,
        int dimensions,
        long offsets,
        long global,
        long local
    )
    {
        OpenCLException.Require(
            dimensions is >= 1 and <= 3,
            $"a range cannot have {dimensions} dimensions",
            OpenCLError.InvalidWorkDimension
        );
        var range = new WorkRange(
            dimensions,
            Sizes(offsets, 0) ?? [0, 0, 0],
            Sizes(global, 1) ?? [0, 0, 0],
            Sizes(local, 1)
        );
        Launch(call, call.Command(queue, CommandType.NDRangeKernel, 6), kernel, range);

        long[]? Sizes(long address, long beyond) =>
            address == 0
                ? null
                : [.. call.Process.ReadArray<long>(address, dimensions), .. Enumerable.Repeat(beyond, 3 - dimensions)];
    }

    [Export("clEnqueueTask")]
    public static void Task(OpenCLCall call, OpenCLQueue queue, OpenCLKernel kernel) =>
        Launch(
            call,
            call.Command(queue, CommandType.Task, 2),
            kernel,
            new WorkRange(1, [0, 0, 0], [1, 1, 1], [1, 1, 1])
        );

    private static void Launch(OpenCLCall call, Command command, OpenCLKernel kernel, WorkRange range)
    {
        OpenCLException.Require(
            kernel.Program.Context == command.Queue.Context,
            "its kernel and its queue are of different contexts",
            OpenCLError.InvalidContext
        );
        call.Submit(command, range.Global.Contains(0) ? null : Launching.Prepare(call, kernel, range));
    }
}
