using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Cli;

/// <summary>A subcommand. It gets the options that all share, Ctrl-C, and the mapping from errors to exit codes.</summary>
internal abstract class CliCommand
{
    private readonly Option<bool> json = new("--json") { Description = "Print one JSON document and nothing else." };
    private readonly Option<string> output = new("--out")
    {
        Description = "Where results go. Default: a new folder under results/.",
        HelpName = "DIR",
    };
    private readonly Option<ulong?> seed = Options.Parsed<ulong?>(
        "--seed",
        "N",
        "Decides every random choice. Default: a new one, kept in the results.",
        text =>
            ulong.TryParse(text, CultureInfo.InvariantCulture, out var number)
                ? number
                : throw new InputException($"'{text}' is not a whole number from 0 to {ulong.MaxValue:N0}")
    );
    private readonly Option<bool> noPlots = new("--no-plots") { Description = "Write no PNG, SVG or PDF files." };

    protected CliCommand(string name, string description)
    {
        Command = new Command(name, description) { json, output, seed, noPlots };
        Command.SetAction(Invoke);

        // An unset shell variable must not pass for a path, or for the default.
        Command.Validators.Add(result =>
        {
            foreach (
                var option in result
                    .Children.OfType<OptionResult>()
                    .Where(option => option.Tokens.Any(token => token.Value.Length == 0))
            )
            {
                result.AddError($"{option.Option.Name} was given an empty value.");
            }
        });
    }

    /// <summary>Response files are off, so that a path that starts with @ stays a path.</summary>
    public static ParserConfiguration Parsing { get; } = new() { ResponseFileTokenReplacer = null };

    public Command Command { get; }

    /// <summary>Whether a program and its arguments may follow "--".</summary>
    public virtual bool TakesProgram => false;

    /// <summary>Those words, where they were given.</summary>
    public ImmutableArray<string>? ProgramWords { get; set; }

    /// <summary>The weakstress command itself.</summary>
    protected Command Root => Command.Parents.OfType<Command>().Single();

    /// <summary>The option that limits the whole command, parsing and compiling included.</summary>
    protected virtual Option<TimeSpan?>? WholeTime => null;

    protected abstract ExitCode Execute(CommandContext context);

    protected Option<T> Add<T>(Option<T> option)
    {
        AddAll([option]);
        return option;
    }

    protected void AddAll(IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            // The shared options stay last in the help.
            Command.Options.Insert(Command.Options.IndexOf(json), option);
        }
    }

    protected Argument<T> Add<T>(Argument<T> argument)
    {
        // A list of paths would otherwise swallow a misspelt option.
        argument.Validators.Add(result =>
        {
            if (
                result.Tokens.FirstOrDefault(token => token.Value.StartsWith('-') && !Path.Exists(token.Value)) is
                { } unknown
            )
            {
                result.AddError($"Unknown option '{unknown.Value}'.");
            }
        });
        Command.Arguments.Add(argument);
        return argument;
    }

    private int Invoke(ParseResult parsed)
    {
        InputFiles.Track();
        using var interruption = new Interruption();
        var context = new CommandContext(
            parsed,
            parsed.GetValue(json),
            parsed.GetValue(output),
            parsed.GetValue(seed),
            interruption.Token
        )
        {
            Plots = !parsed.GetValue(noPlots),
            Program = ProgramWords,
        };
        using var lastResort = interruption.Token.Register(() => LastResort.Arm(context));
        var timeout = Command.Options.OfType<Option<TimeSpan?>>().FirstOrDefault(option => option.Name == "--timeout");
        using var preparation = Preparation.Begin(ValueOf(WholeTime), ValueOf(timeout), interruption.Token);
        var code = (int)context.End(Attempt(context));
        if (Preparation.HasAbandonedWork)
        {
            LastResort.Exit(code);
        }

        return code;

        TimeSpan? ValueOf(Option<TimeSpan?>? option) => option is null ? null : parsed.GetValue(option);
    }

    private ExitCode Attempt(CommandContext context)
    {
        try
        {
            var code = Execute(context);
            return code == ExitCode.Done && context.Cancellation.IsCancellationRequested ? ExitCode.Interrupted : code;
        }
        catch (Exception error)
        {
            var (message, code) = error switch
            {
                InputException => (error.Message, ExitCode.BadInput),
                UnsupportedException => ($"unsupported: {error.Message}", ExitCode.BadInput),
                DeviceException => (error.Message, ExitCode.DeviceFailed),
                OutOfTimeException => (error.Message, ExitCode.DeviceFailed),
                OperationCanceledException => ("interrupted", ExitCode.Interrupted),
                _ => ($"this is a fault in WeakStress itself; please report it.\n{error}", ExitCode.InternalError),
            };
            return context.Fail(message, code);
        }
    }
}
