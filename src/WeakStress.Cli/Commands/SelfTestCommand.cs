using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.SelfTesting;
using WeakStress.Reports.Text;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class SelfTestCommand : CliCommand
{
    private readonly Option<string> deviceId;
    private readonly Option<TimeSpan?> time;
    private readonly Option<SelfTestPart?> only;

    public SelfTestCommand()
        : base(
            "selftest",
            "Try each mechanism on a device, say which were seen to work, and leave one archive to send."
        )
    {
        deviceId = Add(Options.Device("the first GPU, else cpu"));
        time = Add(Options.Time("--time", "How long it all takes. Default: 5m."));
        only = Add(Options.Choice<SelfTestPart>("--only", "Take just these steps. Default: all."));
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var device = Describe(context.Get(deviceId));
        var folder = context.Folder;
        using var work = new ScratchFolder();
        var archiveName = folder.Vacant(SelfTestArchive.Name);
        var checkpoint = context.KeepPartial<SelfTestDocument>(Archived, soFar => soFar.HasFinding(), Show);
        var selfTest = Terminal.WithStages(progress =>
            new SelfTest(device, context.Get(time) ?? SelfTest.UsualTime, Self.Command, work)
            {
                Only = context.Get(only),
                Progress = progress,
                Checkpoint = checkpoint,
            }.Run(context.Provenance, context.Cancellation)
        );

        context.StopKeepingPartial();
        selfTest = Archived(selfTest);
        context.Publish(selfTest);
        Show(selfTest);
        return ExitCodes.Of(selfTest.HasFinding(), selfTest.LacksEvidence());

        SelfTestDocument Archived(SelfTestDocument soFar)
        {
            var summary = string.Join('\n', SelfTestText.Lines(soFar)) + "\n";
            var archive = folder.Write(archiveName, SelfTestArchive.Of(soFar, summary, work.PathOf("")));
            return soFar with { Archive = folder.Failure is null ? archive : null };
        }

        void Show(SelfTestDocument soFar)
        {
            if (!context.Json)
            {
                SelfTestView.Show(soFar);
            }
        }
    }

    /// <summary>The device is closed again, since a GPU may serve only one process at a time.</summary>
    private static DeviceInfo Describe(string? id)
    {
        using var device = DeviceChooser.Open(id);
        return device.Info.Traits.NeedsStress
            ? device.Info
            : throw new InputException(
                $"selftest is for hardware: {device.Info.Id} takes no stress, and keeps no time"
            );
    }
}
