using System.CommandLine;
using WeakStress.Base;
using WeakStress.Cli.Output;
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
    private PartialStore? partials;
    private Func<Document, bool>? hasFinding;
    private Action<Document>? showFinding;
    private string? unwritten;
    private bool isStored;
    private bool isPrinted;

    /// <summary>The thread that gives the result: the command's own, or else the last resort.</summary>
    private Thread? concluder;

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

    /// <summary>The program and its arguments that follow "--", if any do.</summary>
    public ImmutableArray<string>? Program { get; init; }

    /// <summary>Created when first asked for.</summary>
    public ResultsFolder Folder => folder ??= ResultsFolder.Create(output, parsed.CommandResult.Command.Name, Plots);

    /// <summary>Whether the result that was published has one.</summary>
    public bool HasFinding { get; private set; }

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public bool IsGiven(Option option) => parsed.GetResult(option) is { Implicit: false };

    public T Get<T>(Argument<T> argument) => parsed.GetRequiredValue(argument);

    public T? Find<T>(Argument<T> optional) => parsed.GetValue(optional);

    /// <summary>From now on, what a loop offers is stored every few seconds, until <see cref="Publish"/>.</summary>
    /// <param name="complete">Adds what the loop does not know, and writes the files that the document names.</param>
    /// <param name="isFinding">With <paramref name="show"/>, for a command that never reaches its end.</param>
    public Checkpoint<T> KeepPartial<T>(Func<T, T> complete, Func<T, bool> isFinding, Action<T> show)
        where T : Document
    {
        var store = new PartialStore(Folder);
        partials = store;
        hasFinding = document => isFinding((T)document);
        showFinding = document => show((T)document);
        return new Checkpoint<T>(soFar => store.Keep(() => complete(soFar)));
    }

    /// <summary>Comes before the final result's files are written, which no partial one may then replace.</summary>
    public void StopKeepingPartial()
    {
        Conclude();
        partials?.Close();
    }

    /// <summary>Claims the giving of the result for this thread.</summary>
    public bool TryConclude() =>
        (Interlocked.CompareExchange(ref concluder, Thread.CurrentThread, null) ?? Thread.CurrentThread)
        == Thread.CurrentThread;

    /// <summary>From here on the command ends by itself, so a signal leaves it to do so.</summary>
    public void Conclude()
    {
        if (!TryConclude())
        {
            // The last resort has taken over, and is about to end the process.
            Thread.Sleep(Timeout.Infinite);
        }
    }

    /// <summary>Stores the document, then prints it under --json. Commands show their text after this.</summary>
    public void Publish(Document document, bool store = true)
    {
        StopKeepingPartial();
        partials = null;
        HasFinding = hasFinding?.Invoke(document) ?? false;
        if (store)
        {
            Folder.Write(document);
            isStored = true;
        }

        if (json)
        {
            Console.Out.Write(DocumentJson.Write(document));
            isPrinted = true;
        }
    }

    /// <summary>Writes a file that the user named. As in the results folder, a failure waits until the result has been shown.</summary>
    /// <returns>Whether it was written.</returns>
    public bool TryWrite(string path, ReadOnlySpan<byte> content)
    {
        var bytes = content.ToArray();
        return TryWrite(() => AtomicFile.Write(path, bytes));
    }

    public bool TryWrite(Action write)
    {
        try
        {
            write();
            return true;
        }
        catch (InputException error)
        {
            unwritten ??= error.Message;
            return false;
        }
    }

    /// <summary>Ends a command that cannot go on. What it had finished is kept, and a finding in that outranks the trouble.</summary>
    public ExitCode Fail(string message, ExitCode code)
    {
        Conclude();
        if (LatestPartial() is { } soFar)
        {
            // Under --json, the one document tells of an error unless there is something graver to tell.
            if (hasFinding!(soFar) || code == ExitCode.Interrupted)
            {
                Publish(soFar);
            }
            else
            {
                Folder.Write(soFar);
            }

            if (HasFinding)
            {
                showFinding!(soFar);
                code = ExitCode.Finding;
            }

            message += Folder.Failure is null ? $"; what was finished is in {Folder.Root}" : "";
        }

        return Failure.Report(message, code, json && !isPrinted);
    }

    public ExitCode End(ExitCode code)
    {
        Conclude();
        return Ending.Settle(code, unwritten ?? folder?.Failure?.Message, isStored ? folder?.Root : null);
    }

    private Document? LatestPartial()
    {
        try
        {
            return partials?.Close()?.Value;
        }
        catch (InputException)
        {
            // A source has become unreadable, so its findings cannot be stamped.
            return null;
        }
    }
}
