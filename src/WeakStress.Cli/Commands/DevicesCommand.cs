using System.CommandLine;
using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Contract;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Listing;
using WeakStress.Experiments.Storing;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class DevicesCommand : CliCommand
{
    private readonly Option<bool> check;
    private readonly Option<string> deviceId;

    public DevicesCommand()
        : base("devices", "List the devices, and say what to install for those that are missing.")
    {
        check = Add(new Option<bool>("--check") { Description = "Run kernels with known answers on each device." });
        deviceId = Add(Options.Device("all"));
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var folder = context.Output is null ? null : context.Folder;
        var document = Find(context);
        if (!context.Json)
        {
            DevicesView.List(document);
        }

        var checks = DeviceContract.ChecksFor(
            context.SeedIsChosen ? unchecked((int)context.Seed) : DeviceContract.UsualSeed
        );
        foreach (
            var device in document.Devices.TakeWhile(_ =>
                context.Get(check) && !context.Cancellation.IsCancellationRequested
            )
        )
        {
            var results = Terminal.WithProgress($"checking {device.Id}", progress =>
                ContractRun.Run(device.Id, checks, progress, context.Cancellation)
            );
            document = document with { Checks = document.Checks.Add(results) };
            if (!context.Json)
            {
                DevicesView.Checks(results, checks.Length);
            }
        }

        context.Publish(
            document with
            {
                Interrupted = context.Cancellation.IsCancellationRequested,
            },
            store: folder is not null
        );
        return document.Checks.Any(results => results.Failed > 0) ? ExitCode.DeviceFailed : ExitCode.Done;
    }

    private DevicesDocument Find(CommandContext context)
    {
        if (context.Get(deviceId) is { } id)
        {
            using var device = DeviceChooser.Open(id);
            return new DevicesDocument { Provenance = context.Provenance, Devices = [device.Info.ToStored()] };
        }

        var apis = DeviceChooser.List();
        ImmutableArray<DeviceInfo> devices = [.. apis.SelectMany(api => api.Devices)];
        return new DevicesDocument
        {
            Provenance = context.Provenance,
            Devices = [.. devices.Select(device => device.ToStored())],
            Default = DeviceCatalog.DefaultAmong(devices),
            Missing =
            [
                .. apis.Where(api => api.Problem is not null).Select(api => new MissingApi(api.Api, api.Problem!)),
            ],
        };
    }
}
