using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Serving;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

/// <summary>harden -- PROGRAM.</summary>
internal sealed partial class HardenCommand
{
    private ExitCode HardenProgram(CommandContext context)
    {
        if (context.Get(patch) is { } patchFile)
        {
            ProtectedFiles.Check(patchFile);
        }

        using var server = programs.Open(context, manifest, shaping.Get(context), [defines.Option, machine.Option]);
        using var device = DeviceChooser.Open(context.Get(deviceId) ?? DeviceChooser.DefaultForApplications);
        var settings = Settings(context, environment.Resolve(context, device.Info));
        var timeout = environment.Resolve(context, device.Info, usualTimeout: ProgramHunt.UsualTimeout).TimeoutSeconds;
        var folder = context.Folder;
        var checkpoint = context.KeepPartial<HardenDocument>(Complete, harden => harden.HasFinding(), Show);
        var harden = Terminal.WithStages(progress =>
            new ProgramHarden(server, device, settings, folder, context.Provenance)
            {
                Progress = progress,
                Checkpoint = checkpoint,
                Jobs = context.Get(jobs),
                Timeout = TimeSpan.FromSeconds(timeout),
            }.Run(context.Cancellation)
        );
        context.StopKeepingPartial();
        return Deliver(context, Complete(harden));

        HardenDocument Complete(HardenDocument found) =>
            found with
            {
                Application = server.Command.Name,
                Program = ProgramFiles.Describe(server),
                WholeVectors = server.Settings.WholeVectors,
                Arch = server.Settings.Arch?.Name,
                PatchFile = WritePatch(found, folder),
            };

        void Show(HardenDocument found) => HardenView.Show(found, folder.Root, context.Json);
    }
}
