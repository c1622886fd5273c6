using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class StockCommand : CliCommand
{
    private readonly Argument<string[]> names;

    public StockCommand()
        : base("stock", "List the stock litmus tests and applications, or copy some to edit them.")
    {
        names = Add(
            new Argument<string[]>("NAME")
            {
                Description = "What to copy into the working folder, or into --out.",
                HelpName = "NAME",
                DefaultValueFactory = _ => [],
            }
        );
        names.CompletionSources.Add([.. StockFiles.Applications.Keys, .. StockFiles.Tests.Keys]);
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var copies = context.Get(names).SelectMany(name => CopiesOf(name, context.Output ?? "")).Distinct().ToList();
        if (copies.Find(copy => Path.Exists(copy.Path) && !StockFiles.Holds(copy.Path, copy.File)).Path is { } taken)
        {
            throw new InputException(
                new Site(taken, 0),
                "a different file is already there: move it away, or choose another folder with --out"
            );
        }

        copies.ForEach(copy => AtomicFile.Write(copy.Path, BuiltInFiles.Read(copy.File).Text));
        var document = new StockDocument(
            [.. StockFiles.Tests.Keys],
            [.. StockFiles.Applications.Keys],
            [.. copies.Select(copy => copy.Path)]
        )
        {
            Provenance = context.Provenance,
        };
        context.Publish(document, store: false);
        if (!context.Json)
        {
            Terminal.Line(string.Join('\n', copies.Count > 0 ? document.Copied : Listing()));
        }

        return ExitCode.Done;
    }

    // A test is copied as a file, and an application or a group of tests as a folder.
    private static IEnumerable<(string File, string Path)> CopiesOf(string name, string folder)
    {
        var top = StockFiles.Applications.TryGetValue(name, out var manifest)
            ? manifest[..manifest.LastIndexOf('/')]
            : StockFiles.Tests.GetValueOrDefault(name)
                ?? throw new InputException($"'{name}' is no stock name: 'weakstress stock' lists them");
        return StockFiles
            .FilesOf(name)
            .Select(file => (file, Path.Combine(folder, file[(top.LastIndexOf('/') + 1)..])));
    }

    private static IEnumerable<string> Listing() =>
        [
            "Litmus tests, for run, check and tune. The name before a colon stands for all of its tests, and 'litmus' for every test.",
            .. StockFiles
                .Tests.Where(test => Path.HasExtension(test.Value))
                .GroupBy(test => test.Value.Split('/')[^2], test => test.Key)
                .OrderBy(group => group.Key, StringComparer.Ordinal)
                .Select(group => $"  {group.Key}: {string.Join(' ', group)}"),
            "Applications, for hunt, harden and cost. Each is correct until a define breaks it; its source says which.",
            $"  {string.Join(' ', StockFiles.Applications.Keys)}",
        ];

    private sealed record StockDocument(
        ImmutableArray<string> Tests,
        ImmutableArray<string> Applications,
        ImmutableArray<string> Copied
    ) : Document("stock");
}
