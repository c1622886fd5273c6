using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Replaying;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class ReplayCommand : CliCommand
{
    private readonly Argument<string> finding;
    private readonly Option<string> deviceId;
    private readonly Option<bool> allowChanges;

    public ReplayCommand()
        : base("replay", "Repeat a finding: exactly on sim, and by its seed and rate elsewhere.")
    {
        finding = Add(
            new Argument<string>("FINDING") { Description = "A finding's file, as hunt or verify wrote it." }
        );
        deviceId = Add(Options.Device("the finding's own"));
        allowChanges = Add(
            new Option<bool>("--allow-changes")
            {
                Description = "Look for the finding even though its source has changed.",
            }
        );
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var replay = new Replay(context.Get(finding));
        if (!replay.ChangedFiles.IsEmpty && !context.Get(allowChanges))
        {
            var changes = string.Join(
                ", ",
                replay.ChangedFiles.Select(file => $"{file} {(File.Exists(file) ? "has changed" : "is gone")}")
            );
            throw new InputException(
                new Site(context.Get(finding), 0),
                $"{changes} since this finding was made, so it cannot be repeated. Hunt again, or look for it anyway with --allow-changes"
            );
        }

        var folder = context.Output is null ? null : context.Folder;
        using var device =
            context.Get(deviceId) is null && replay.Finding.Provenance.Device?.Machine is { } machine
                ? DeviceChooser.OpenMachine(MachineChooser.Restore(machine, context.Get(finding)))
                : DeviceChooser.Open(context.Get(deviceId) ?? replay.Finding.Device);
        var document = replay.Run(device, context.Provenance, context.Cancellation);
        context.Publish(document, store: folder is not null);
        if (!context.Json)
        {
            ReplayView.Show(document, replay.Finding);
        }

        return document.Reproduced ? ExitCode.Finding : ExitCode.Done;
    }
}
