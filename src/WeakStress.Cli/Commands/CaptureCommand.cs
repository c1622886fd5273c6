using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Capturing;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Serving;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class CaptureCommand : CliCommand
{
    private readonly Option<long?> runs;
    private readonly Option<TimeSpan?> timeout;
    private readonly ApplicationOptions shaping = new();
    private readonly ProgramOptions programs = new();

    public CaptureCommand()
        : base("capture", "Run the program that follows --, and write a manifest that repeats its launches.")
    {
        runs = Add(
            Options.Count(
                "--runs",
                $"How often to run the program, to see which outputs vary. {Options.Default(Capture.UsualBudget)}"
            )
        );
        timeout = Add(
            Options.Time(
                "--timeout",
                $"How long one execution may take. Default: {ProgramHunt.UsualTimeout.TotalMinutes}m."
            )
        );
        AddAll(shaping.All);
        AddAll(programs.All);
    }

    public override bool TakesProgram => true;

    protected override ExitCode Execute(CommandContext context)
    {
        var settings = HuntSettings.Native with
        {
            TimeoutSeconds = (context.Get(timeout) ?? ProgramHunt.UsualTimeout).TotalSeconds,
        };
        using var server = programs.Open(context, app: null, shaping.Get(context), unfit: []);
        using var program = new SimulatedProgram(server, settings, jobs: 1);
        var capture = new Capture(server, program, context.Provenance)
        {
            Budget = Capture.UsualBudget.Unless(context.Get(runs), time: null),
        };
        try
        {
            var captured = capture.Run(context.Folder, subfolder: "", context.Cancellation);
            context.Publish(captured);
            CaptureView.Show(captured, context.Json);
            return ExitCode.Done;
        }
        catch (NotCapturableException refusal)
        {
            throw new UnsupportedException(
                $"a manifest cannot repeat {server.Command.Name}: {refusal.Message}. hunt and harden take the program itself"
            );
        }
    }
}
