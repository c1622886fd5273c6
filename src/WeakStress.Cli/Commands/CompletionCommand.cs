using System.CommandLine;
using System.CommandLine.Completions;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Cli.Commands;

/// <summary>Writes the commands and their options out as a shell's script, so that a tab starts no process.</summary>
internal sealed class CompletionCommand : CliCommand
{
    private readonly Argument<string> shell;

    public CompletionCommand()
        : base("completion", "Print a script that lets a shell complete commands, options and stock names.") =>
        shell = Add(
            new Argument<string>("SHELL") { Description = "bash, zsh or fish." }.AcceptOnlyFromAmong(
                "bash",
                "zsh",
                "fish"
            )
        );

    protected override ExitCode Execute(CommandContext context)
    {
        var commands = Root.Subcommands.Where(command => !command.Hidden).ToList();
        var script = context.Get(shell) switch
        {
            "fish" => Fish(commands),
            "zsh" => "autoload -Uz compinit bashcompinit\nwhence compdef >/dev/null || compinit\nbashcompinit\n"
                + Bash(commands),
            _ => Bash(commands),
        };
        context.Publish(new CompletionDocument(script) { Provenance = context.Provenance }, store: false);
        Console.Out.Write(context.Json ? "" : script);
        return ExitCode.Done;
    }

    private static string Bash(List<Command> commands)
    {
        var cases = commands.SelectMany(command =>
            (IEnumerable<string>)
                [
                    .. OptionsOf(command)
                        .Where(TakesValue)
                        .Select(option => $"'{command.Name} {option.Name} '*) words={ValuesOf(option)} ;;"),
                    $"'{command.Name} '*' -') words={Words(OptionsOf(command).Select(option => option.Name).Append("--help"))} ;;",
                    $"'{command.Name} '*) words={ValuesOf([.. command.Arguments])} ;;",
                ]
        );
        return $$"""
            _weakstress() {
                local word=${COMP_WORDS[COMP_CWORD]} words=
                if ((COMP_CWORD == 1)); then
                    words={{Words([.. commands.Select(command => command.Name), "--help", "--version"])}}
                else
                    case "${COMP_WORDS[1]} ${COMP_WORDS[COMP_CWORD-1]} ${word:0:1}" in
                        {{string.Join("\n            ", cases)}}
                    esac
                    # The user's own files come before stock names.
                    [[ -z $word || $word == -* || ${COMP_WORDS[COMP_CWORD-1]} == -* || -z $(compgen -f -- "$word") ]] || words=
                fi
                COMPREPLY=($(compgen -W "$words" -- "$word"))
            }
            complete -o default -F _weakstress weakstress

            """;
    }

    private static string Fish(List<Command> commands) =>
        string.Concat(
            commands
                .SelectMany(command =>
                {
                    var inside = $"-n '__fish_seen_subcommand_from {command.Name}'";
                    return (IEnumerable<string>)
                        [
                            $"-f -n __fish_use_subcommand -a {command.Name} -d {ShellText.Quote(command.Description ?? "")}",
                            $"{inside} -a {ValuesOf([.. command.Arguments])}",
                            .. OptionsOf(command)
                                .Select(option =>
                                    $"{inside} {(option.Name.StartsWith("--", StringComparison.Ordinal) ? "-l" : "-s")} {option.Name.TrimStart('-')} -d {ShellText.Quote(option.Description ?? "")}"
                                    + (
                                        !TakesValue(option) ? ""
                                        : ValuesOf(option) is not "''" and var values ? $" -x -a {values}"
                                        : " -r"
                                    )
                                ),
                        ];
                })
                .Select(line => $"complete -c weakstress {line}\n")
        );

    private static IEnumerable<Option> OptionsOf(Command command) => command.Options.Where(option => !option.Hidden);

    private static bool TakesValue(Option option) => option.Arity.MinimumNumberOfValues > 0;

    private static string ValuesOf(params Symbol[] symbols) =>
        Words(symbols.SelectMany(symbol => symbol.GetCompletions(CompletionContext.Empty)).Select(item => item.Label));

    private static string Words(IEnumerable<string> words) =>
        ShellText.Quote(string.Join(' ', words.Distinct(StringComparer.OrdinalIgnoreCase)));

    private sealed record CompletionDocument(string Script) : Document("completion");
}
