using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Cli;

/// <summary>The -D option of commands that compile a source.</summary>
internal sealed class DefineOption
{
    public Option<string[]> Option { get; } =
        new("-D", "--define") { Description = "Define a macro. May be repeated.", HelpName = "NAME[=VALUE]" };

    /// <summary>Compilers take -DNAME as one word, so users type it so. The parser would cut -DNAME=1 at its equals sign.</summary>
    public static string[] Separate(string[] arguments) =>
        [
            .. arguments.SelectMany<string, string>(argument =>
                argument is ['-', 'D', not ('=' or ':'), ..] ? ["-D", argument[2..]] : [argument]
            ),
        ];

    public ImmutableArray<string> Get(CommandContext context) =>
        [
            .. (context.Get(Option) ?? []).Select(define =>
                Manifest.IsDefine(define)
                    ? define
                    : throw new InputException($"-D: '{define}' is not NAME or NAME=VALUE")
            ),
        ];
}
