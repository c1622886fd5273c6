using WeakStress.Programs.Calls;

namespace WeakStress.Programs.OpenCL.Exports;

internal static class QueueExports
{
    private const long FlagsProperty = 0x1093;
    private const long OnDevice = 4;

    [Export("clCreateCommandQueue")]
    public static long Create(OpenCLCall call, OpenCLContext context, OpenCLDevice _, long flags) =>
        Create(call, context, flags, []);

    [Export("clCreateCommandQueueWithProperties")]
    public static long CreateWithProperties(OpenCLCall call, OpenCLContext context, OpenCLDevice _, long list)
    {
        var properties = call.ReadProperties(list);
        var pairs = properties.Chunk(2).SkipLast(1).ToList();
        if (pairs.Find(pair => pair[0] != FlagsProperty) is { } other)
        {
            throw call.Refusal($"with the property 0x{other[0]:x}", OpenCLError.InvalidQueueProperties);
        }

        return Create(call, context, pairs.Count == 0 ? 0 : pairs[^1][1], properties);
    }

    [Export("clGetCommandQueueInfo")]
    public static void Info(OpenCLCall call, OpenCLQueue queue, int query) =>
        call.Answer(
            2,
            query switch
            {
                0x1090 => queue.Context,
                0x1091 => call.Driver.Device,
                0x1092 => queue.References,
                0x1093 => queue.Flags,
                0x1095 => 0L, // The default queue on the device
                0x1098 => queue.Properties,
                _ => null,
            }
        );

    /// <summary>Work starts when it is waited for, so that all that may overlap with it is known.</summary>
    [Export("clFlush")]
    public static void Flush(OpenCLCall call, long queue) => call.Find<OpenCLQueue>(queue);

    [Export("clFinish")]
    public static void Finish(OpenCLCall call, OpenCLQueue queue) => call.Finish([.. queue.Outstanding]);

    [Export("clEnqueueMarkerWithWaitList")]
    public static void MarkerWithWaitList(OpenCLCall call, OpenCLQueue queue) =>
        call.Submit(call.Command(queue, CommandType.Marker, 1), null);

    [Export("clEnqueueBarrierWithWaitList")]
    public static void BarrierWithWaitList(OpenCLCall call, OpenCLQueue queue) =>
        call.Submit(call.Command(queue, CommandType.Barrier, 1), null);

    [Export("clEnqueueMarker")]
    public static void Marker(OpenCLCall call, OpenCLQueue queue, long place)
    {
        OpenCLException.Require(place != 0, "it was given no place for the event");
        call.Submit(new Command(queue, CommandType.Marker, [], place), null);
    }

    [Export("clEnqueueBarrier")]
    public static void Barrier(OpenCLCall call, OpenCLQueue queue) =>
        call.Submit(new Command(queue, CommandType.Barrier, [], 0), null);

    [Export("clEnqueueWaitForEvents")]
    public static void WaitForEvents(OpenCLCall call, OpenCLQueue queue, int count, long events)
    {
        OpenCLException.Require(count > 0, "it was given no events");
        call.Submit(new Command(queue, CommandType.Barrier, call.FindAll<OpenCLEvent>(count, events), 0), null);
    }

    private static long Create(OpenCLCall call, OpenCLContext context, long flags, long[] properties)
    {
        if ((flags & OnDevice) != 0)
        {
            throw call.Refusal("for a queue on the device", OpenCLError.InvalidQueueProperties);
        }

        OpenCLException.Require(
            (flags & ~(OpenCLQueue.OutOfOrder | OpenCLQueue.Profiling)) == 0,
            $"0x{flags:x} are no properties of a queue"
        );
        return call.HandleOf(call.Driver.Commands.CreateQueue(context, flags, properties));
    }
}
