using System.Diagnostics;
using System.IO.Pipes;
using Microsoft.Win32.SafeHandles;
using WeakStress.Base;

namespace WeakStress.Devices.Worker;

/// <summary>The worker has died, or was killed for taking too long.</summary>
internal sealed class WorkerLostException(string message, bool timedOut) : Exception(message)
{
    public bool TimedOut { get; } = timedOut;
}

/// <summary>Our side of one worker. We sleep in a read while it works, and a watchdog that kills it is what ends a wait that is too long.</summary>
internal sealed class WorkerProcess : IDisposable
{
    private const int BufferBytes = 1 << 16;
    private const int LinesKept = 3;
    private const int LongestLine = 300;

    private static readonly TimeSpan TimeToEnd = TimeSpan.FromSeconds(2);

    private readonly Queue<string> lastLines = new();
    private readonly string api;
    private readonly Process process;
    private readonly BinaryWriter requests;
    private readonly BinaryReader replies;
    private readonly Thread listener;
    private readonly Watchdog watchdog;
    private ScratchFolder? configuration;

    public WorkerProcess(WorkerCommand command)
    {
        api = command.Api;
        process = command.Start(out configuration);
        ProcessorTime.Include(process);
        requests = new BinaryWriter(Plain(process.StandardInput.BaseStream, FileAccess.Write));
        replies = new BinaryReader(Plain(process.StandardOutput.BaseStream, FileAccess.Read));
        watchdog = new Watchdog(Kill);
        var chatter = process.StandardError;
        listener = new Thread(() => Listen(chatter, command.ShowsDriverLog))
        {
            IsBackground = true,
            Name = $"{api} messages",
        };
        listener.Start();
    }

    public int Id => process.Id;

    /// <exception cref="WorkerLostException">The worker is of no more use, as after a cancellation.</exception>
    /// <exception cref="DeviceException">The driver failed, and the worker lives.</exception>
    public T Ask<T>(
        Request request,
        Action<BinaryWriter> write,
        Func<BinaryReader, T> read,
        TimeSpan patience,
        CancellationToken cancellation = default
    )
    {
        watchdog.Arm(patience);
        using var abandoning = cancellation.UnsafeRegister(_ => watchdog.Expire(), null);
        try
        {
            var answer = Exchange(request, write, read);

            // An answer at the last moment is from a worker that is now being killed, with its memory.
            return watchdog.Disarm() ? answer : throw new EndOfStreamException();
        }
        catch (IOException)
        {
            throw !watchdog.Disarm()
                ? new WorkerLostException(
                    $"did not end within {patience.TotalSeconds:0.###} s, so the {api} worker was stopped",
                    timedOut: true
                )
                : new WorkerLostException(DescribeDeath(), timedOut: false);
        }
        finally
        {
            watchdog.Disarm();
            DeleteConfiguration();
        }
    }

    public void Kill()
    {
        try
        {
            process.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is AggregateException or System.ComponentModel.Win32Exception)
        {
            // Some of it was already on its way out.
        }
    }

    /// <summary>Lets the worker close its driver, but not for long.</summary>
    public void Dispose()
    {
        process.StandardInput.BaseStream.Dispose();
        if (!process.WaitForExit(TimeToEnd))
        {
            Kill();
            process.WaitForExit(TimeToEnd);
        }

        listener.Join(TimeToEnd);
        watchdog.Dispose();
        replies.Dispose();
        process.StandardOutput.Dispose();
        ProcessorTime.Release(process);
        process.Dispose();
        DeleteConfiguration();
    }

    // On Unix a pipe's stream goes through the socket library, which the JIT would optimise, on a core of its own, in a test's first second.
    private static BufferedStream Plain(Stream stream, FileAccess access) =>
        new(
            stream is PipeStream pipe
                ? new FileStream(
                    new SafeFileHandle(pipe.SafePipeHandle.DangerousGetHandle(), ownsHandle: false),
                    access,
                    bufferSize: 0
                )
                : stream,
            BufferBytes
        );

    private T Exchange<T>(Request request, Action<BinaryWriter> write, Func<BinaryReader, T> read)
    {
        requests.Write((byte)request);
        write(requests);
        requests.Flush();
        return (Reply)replies.ReadByte() switch
        {
            Reply.Done => read(replies),
            Reply.Unsupported => throw new UnsupportedException(replies.ReadString()),
            Reply.Failed => throw new DeviceException(replies.ReadString()),
            _ => throw new IOException("The worker's answer is garbled."),
        };
    }

    private void Listen(StreamReader chatter, bool passOn)
    {
        using (chatter)
        {
            while (chatter.ReadLine() is { } line)
            {
                if (passOn)
                {
                    Console.Error.WriteLine(line);
                }

                Remember(line.Trim());
            }
        }
    }

    private void Remember(string line)
    {
        lock (lastLines)
        {
            if (line.Length > 0 && !line.StartsWith("at ", StringComparison.Ordinal))
            {
                lastLines.Enqueue(line[..Math.Min(line.Length, LongestLine)]);
            }

            if (lastLines.Count > LinesKept)
            {
                lastLines.Dequeue();
            }
        }
    }

    private string DescribeDeath()
    {
        var how = !process.WaitForExit(TimeToEnd)
            ? "stopped answering"
            : process.ExitCode switch
            {
                128 + 9 => "was killed (SIGKILL), perhaps for want of memory",
                128 + 11 => "crashed (SIGSEGV)",
                128 + 6 => "crashed (SIGABRT)",
                > 128 and < 192 and var code => $"was ended by signal {code - 128}",
                var code => $"ended with exit code {code}",
            };
        Kill();
        listener.Join(TimeToEnd);
        lock (lastLines)
        {
            return $"the {api} worker {how}{(lastLines.Count == 0 ? "" : $"; it last printed: {string.Join(" | ", lastLines)}")}";
        }
    }

    private void DeleteConfiguration()
    {
        configuration?.Dispose();
        configuration = null;
    }
}
