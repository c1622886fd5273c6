using System.Globalization;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Worker;

namespace WeakStress.Worker;

/// <summary>The worker's side: it answers one request at a time until its input ends.</summary>
internal sealed class WorkerProgram(IBackend backend, BinaryReader requests, BinaryWriter replies) : IDisposable
{
    private LocalHost? host;
    private byte[] room = [];

    private LocalHost Host => host ?? throw new InvalidOperationException("No device is open.");

    public static int Main(string[] arguments)
    {
        if (arguments is not [var api, var owner] || Backends.Find(api) is not { } backend)
        {
            Console.Error.WriteLine("This is WeakStress's driver worker, which WeakStress starts by itself.");
            return 2;
        }

        var (input, output) = WorkerIsolation.Enter(int.Parse(owner, CultureInfo.InvariantCulture));
        using var program = new WorkerProgram(backend, new BinaryReader(input), new BinaryWriter(output));
        try
        {
            while (input.ReadByte() is >= 0 and var request)
            {
                program.Answer((Request)request);
                output.Flush();
            }
        }
        catch (IOException)
        {
            // The owner went away in the middle of a message.
        }

        return 0;
    }

    public void Dispose() => host?.Dispose();

    private void Answer(Request request)
    {
        try
        {
            var writeAnswer = Serve(request);
            replies.Write((byte)Reply.Done);
            writeAnswer?.Invoke();
        }
        catch (Exception error) when (error is not IOException)
        {
            replies.Write((byte)(error is UnsupportedException ? Reply.Unsupported : Reply.Failed));
            replies.Write(
                error is UnsupportedException or DeviceException
                    ? error.Message
                    : $"the {backend.Api} driver could not be used: {error.Message} ({error.GetType().Name})"
            );
        }
    }

    private Action? Serve(Request request)
    {
        switch (request)
        {
            case Request.List:
                var devices = backend.ListDevices();
                return () => replies.WriteAll(devices, replies.Write);
            case Request.Open:
                host = new LocalHost(backend, requests.ReadInt32());
                return () => replies.Write(host.Info);
            case Request.Load:
                var blocksPerUnit = Host.Load(requests.ReadInt32(), requests.ReadCode());
                return () =>
                {
                    replies.Write(Environment.WorkingSet);
                    replies.Write(blocksPerUnit ?? 0);
                };
            case Request.Unload:
                Host.Unload(requests.ReadInt32());
                return null;
            default:
                var job = requests.ReadJob(ref room);
                var result = Host.Run(job, CancellationToken.None);
                return () => replies.Write(result, job);
        }
    }
}
