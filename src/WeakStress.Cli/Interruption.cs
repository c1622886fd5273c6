using System.Diagnostics;
using System.Runtime.InteropServices;
using WeakStress.Experiments.Campaigns;

namespace WeakStress.Cli;

/// <summary>The first Ctrl-C, SIGTERM or SIGHUP asks the command to keep what it has and stop. A later one ends the process.</summary>
internal sealed class Interruption : IDisposable
{
    // Launchers such as `timeout` pass on a signal that the whole group already got.
    private const int EchoMilliseconds = 500;
    private const int FileSizeExceeded = 25;
    private const nint Ignore = 1;

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignal;

    public Interruption()
    {
        registrations =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle),
            PosixSignalRegistration.Create(PosixSignal.SIGHUP, Handle),
        ];
        if (!OperatingSystem.IsWindows())
        {
            // Past a limit on the size of files, a write then fails as on a full disk.
            _ = signal(FileSizeExceeded, Ignore);
        }

        if (Environment.GetEnvironmentVariable(CellProcess.LifelineVariable) is not null)
        {
            new Thread(FollowCampaign) { IsBackground = true }.Start();
        }
    }

    public CancellationToken Token => source.Token;

    public void Dispose()
    {
        Array.ForEach(registrations, registration => registration.Dispose());
        source.Dispose();
    }

    [DllImport("libc")]
    private static extern nint signal(int number, nint handler);

    // The other end of a cell's lifeline.
    private void FollowCampaign()
    {
        using var lifeline = Console.OpenStandardInput();
        while (lifeline.ReadByte() >= 0)
        {
            try
            {
                source.Cancel();
            }
            catch (ObjectDisposedException)
            {
                // The command has just ended.
            }
        }

        Process.GetCurrentProcess().Kill();
    }

    private void Handle(PosixSignalContext signal)
    {
        Interlocked.CompareExchange(ref firstSignal, Environment.TickCount64, 0);

        // A closing terminal and its shell each send a hangup, and nobody is there to insist.
        signal.Cancel = signal.Signal == PosixSignal.SIGHUP || Environment.TickCount64 - firstSignal < EchoMilliseconds;
        source.Cancel();
    }
}
