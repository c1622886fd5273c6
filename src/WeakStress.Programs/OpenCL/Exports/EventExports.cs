using WeakStress.Programs.Calls;

namespace WeakStress.Programs.OpenCL.Exports;

internal static class EventExports
{
    private const int Complete = 0;
    private const int Submitted = 2;
    private const long NanosecondsOfCommand = 1_000_000;

    [Export("clWaitForEvents")]
    public static void Wait(OpenCLCall call, int count, long events)
    {
        OpenCLException.Require(count > 0, "it was given no events");
        call.Await(call.FindAll<OpenCLEvent>(count, events));
    }

    [Export("clCreateUserEvent")]
    public static long CreateUserEvent(OpenCLCall call, OpenCLContext context) =>
        call.HandleOf(call.Driver.Commands.CreateUserEvent(context, call.Thread));

    [Export("clSetUserEventStatus")]
    public static void SetStatus(OpenCLCall call, OpenCLEvent user, int status)
    {
        OpenCLException.Require(user.Type == CommandType.User, "it is no user event", OpenCLError.InvalidEvent);
        OpenCLException.Require(status <= Complete, $"{status} is neither CL_COMPLETE nor an error");
        call.Driver.Commands.Set(user, status);
    }

    [Export("clSetEventCallback")]
    public static void SetCallback(OpenCLCall call, OpenCLEvent subject, int status, long function, long data)
    {
        OpenCLException.Require(
            function != 0 && status is >= Complete and <= Submitted,
            "it needs a function, and a status that an event can reach"
        );
        subject.HasCallbacks = true;
        call.Driver.Commands.CallBack(call, status == Submitted ? [] : subject.Operations, thread =>
            thread.Invoke(function, subject.Handle, subject.Error < 0 ? subject.Error : status, data)
        );
    }

    [Export("clGetEventInfo")]
    public static void Info(OpenCLCall call, OpenCLEvent subject, int query) =>
        call.Answer(
            2,
            query switch
            {
                0x11D0 => call.HandleOf(subject.Queue),
                0x11D1 => (int)subject.Type,
                0x11D2 => subject.References,
                0x11D3 => StatusOf(call, subject),
                0x11D4 => subject.Context,
                _ => null,
            }
        );

    [Export("clGetEventProfilingInfo")]
    public static void ProfilingInfo(OpenCLCall call, OpenCLEvent subject, int query)
    {
        OpenCLException.Require(
            ((subject.Queue?.Flags ?? 0) & OpenCLQueue.Profiling) != 0,
            "its queue was not made for profiling",
            OpenCLError.ProfilingInfoNotAvailable
        );
        OpenCLException.Require(
            subject.Operations.All(operation => operation.IsDone),
            "its command has not been waited for",
            OpenCLError.ProfilingInfoNotAvailable
        );
        call.Session.Log.Note("OpenCL's profiling times are made up: each command takes a millisecond");
        var start = subject.Number * NanosecondsOfCommand;
        call.Answer(
            2,
            query switch
            {
                >= 0x1280 and <= 0x1282 => start, // Queued, submitted, started
                0x1283 or 0x1284 => start + NanosecondsOfCommand, // Ended, complete
                _ => null,
            }
        );
    }

    private static int StatusOf(OpenCLCall call, OpenCLEvent subject)
    {
        if (subject.Error < 0)
        {
            return subject.Error;
        }

        call.Driver.HostTransfers.TakeSourcesAgain();
        var isFinished = call.Driver.Commands.IsFinished(subject.Operations);
        call.Print();
        return isFinished ? subject.Error : Submitted;
    }
}
