using System.CommandLine;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Cli;

/// <summary>One invocation of a command.</summary>
internal sealed class CommandContext(
    ParseResult parsed,
    bool json,
    string? output,
    ulong? seed,
    CancellationToken cancellation
)
{
    private ResultsFolder? folder;

    public bool Json => json;

    /// <summary>The user's --out, if given.</summary>
    public string? Output => output;

    /// <summary>A new seed is kept under 2^31, so that it is easy to type and survives any JSON reader.</summary>
    public Provenance Provenance { get; } =
        Provenance.Now(
            ShellText.Command(["weakstress", .. Environment.GetCommandLineArgs().Skip(1)]),
            seed ?? (ulong)Random.Shared.Next()
        );

    public ulong Seed => Provenance.Seed;

    public bool SeedIsChosen => seed is not null;

    public CancellationToken Cancellation => cancellation;

    public bool Plots { get; init; } = true;

    /// <summary>Created when first asked for.</summary>
    public ResultsFolder Folder => folder ??= ResultsFolder.Create(output, parsed.CommandResult.Command.Name, Plots);

    /// <summary>Whether standard output already holds its JSON document.</summary>
    public bool Printed { get; private set; }

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T Get<T>(Argument<T> argument) => parsed.GetRequiredValue(argument);

    /// <summary>Prints the document under --json, then stores it. In that order, a full disk loses less.</summary>
    public void Publish(Document document, bool store = true)
    {
        if (json)
        {
            Console.Out.Write(DocumentJson.Write(document));
            Printed = true;
        }

        if (store)
        {
            Folder.Write(document);
        }
    }
}
