using System.Net.Sockets;
using WeakStress.Base;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Serving;

/// <summary>One execution of a program.</summary>
/// <param name="Status">Null where it was still running when its time was up.</param>
internal sealed record ProgramRun(ExitStatus? Status, string Output, RunLog Log);

/// <summary>Runs a program as often as is wanted, with ourselves for its GPUs. Runs may go side by side.</summary>
internal sealed class ProgramServer : IDisposable
{
    private const int TickMilliseconds = 1;

    private readonly StandIns standIns;
    private readonly Guardian guardian;
    private int runs;

    /// <exception cref="InputException">There is no such program, or it is damaged.</exception>
    /// <exception cref="Devices.DeviceException">It cannot be served as it is built, or on this machine.</exception>
    public ProgramServer(ProgramCommand command, ProgramSettings settings)
    {
        command.Check();
        Command = command;
        Settings = settings;
        Library = new ModuleLibrary(settings.VariableBytes, settings.WholeVectors);
        standIns = new StandIns();
        guardian = new Guardian(standIns.Folder.PathOf(""));
    }

    public ProgramCommand Command { get; }

    public ProgramSettings Settings { get; }

    public ModuleLibrary Library { get; }

    /// <param name="executorOf">Makes one for each process that calls on a GPU, with a seed for it.</param>
    /// <exception cref="InputException">The program cannot be started, or one of its modules is damaged.</exception>
    public ProgramRun Run(
        ulong seed,
        Func<ulong, IExecutor> executorOf,
        TimeSpan timeout,
        CancellationToken cancellation
    )
    {
        var path = standIns.Folder.PathOf($"{Interlocked.Increment(ref runs)}.socket");
        using var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(path));
        listener.Listen();

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var output = new OutputPipe();
        using var input = OpenInput();
        var sessions = new Sessions(Library, Settings, new SeededRandom(seed), executorOf, stop.Token);
        var child = new ChildProcess(
            Command.Path,
            Command.Words,
            standIns.EnvironmentFor(path),
            Command.Folder,
            (int)input.SafeFileHandle.DangerousGetHandle(),
            output.WriteEnd
        );
        guardian.Watch(child);

        stop.CancelAfter(TimeSpan.FromMilliseconds(Math.Min(timeout.TotalMilliseconds, int.MaxValue - 1)));
        while (!child.HasEnded && !stop.IsCancellationRequested && sessions.Log.Error is null)
        {
            output.TryRead(TickMilliseconds, wakeOn: (int)listener.Handle);
            while (listener.Poll(0, SelectMode.SelectRead))
            {
                sessions.Accept(listener.Accept());
            }

            sessions.Tick();
        }

        var hasEnded = child.HasEnded;
        if (!hasEnded)
        {
            stop.Cancel();
        }

        var status = child.End();
        guardian.Release(child);
        sessions.Close();
        output.ReadRest();
        if (sessions.Log.Error is { } error)
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(error);
        }

        cancellation.ThrowIfCancellationRequested();
        return new ProgramRun(stop.IsCancellationRequested ? null : status, output.Text, sessions.Log);
    }

    public void Dispose()
    {
        standIns.EndStragglers();
        guardian.Dispose();
        standIns.Dispose();
    }

    /// <summary>Our own input, from its start, if that is a file. A terminal or a pipe could be read only once.</summary>
    private static FileStream OpenInput()
    {
        var target = new FileInfo("/proc/self/fd/0").LinkTarget;
        var isFile =
            target is ['/', ..]
            && !target.StartsWith("/dev/", StringComparison.Ordinal)
            && File.Exists(target)
            && new FileInfo(target).Length > 0;
        return File.OpenRead(isFile ? target! : "/dev/null");
    }
}
