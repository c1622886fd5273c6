using System.CommandLine;
using WeakStress.Cli;
using WeakStress.Cli.Commands;
using WeakStress.Cli.Output;

StandardStreams.Install();

CliCommand[] commands =
[
    new DevicesCommand(),
    new SelfTestCommand(),
    new RunCommand(),
    new CheckCommand(),
    new GenerateCommand(),
    new TuneCommand(),
    new InitCommand(),
    new CaptureCommand(),
    new HuntCommand(),
    new ProveCommand(),
    new VerifyCommand(),
    new ReplayCommand(),
    new HardenCommand(),
    new CostCommand(),
    new EmitCommand(),
    new CampaignCommand(),
    new CampaignTaskCommand(),
    new ReportCommand(),
    new StockCommand(),
    new CompletionCommand(),
];

var root = new Command("weakstress", "Provoke, explain and cure weak-memory bugs on GPUs.")
{
    WrappedHelp.Option(),
    new VersionOption(),
};
foreach (var command in commands)
{
    root.Subcommands.Add(command.Command);
}

var (own, program) = ProgramArguments.Split(args, commands);
Array.ForEach(commands, command => command.ProgramWords = program);
var parsed = root.Parse(own.Length == 0 ? ["--help"] : DefineOption.Separate(own), CliCommand.Parsing);
if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
{
    var named = parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ";
    var causes = string.Join("\n", parsed.Errors.Select(error => error.Message).Distinct());
    return (int)
        Failure.Report($"{causes}\nSee 'weakstress {named}--help'.", ExitCode.BadInput, json: own.Contains("--json"));
}

var code = parsed.Invoke(
    new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
);

// A subcommand settles its own ending, which leaves --help and --version.
return parsed.Action == parsed.CommandResult.Command.Action ? code : (int)Ending.Settle((ExitCode)code);
