using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Serving;
using WeakStress.Frontends.Clang;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Serving;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Capturing;

/// <summary>No manifest can repeat what the program does.</summary>
internal sealed class NotCapturableException(string cause) : Exception(cause);

/// <summary>Records a program, writes a manifest that repeats it, and checks the one against the other.</summary>
internal sealed class Capture(ProgramServer server, SimulatedProgram program, Provenance provenance)
{
    private readonly SeededRandom random = new(provenance.Seed);
    private readonly List<string> notes = [];
    private int executions;
    private bool isFaithful = true;

    public static Budget UsualBudget { get; } = new(8, TimeSpan.FromSeconds(4));

    /// <summary>For the executions of the program. Those after the first show which outputs vary.</summary>
    public Budget Budget { get; init; } = UsualBudget;

    /// <summary>OpenCL C that is a file of the user's is named, and not copied, so that a patch is to that file.</summary>
    public bool NamesOriginals { get; init; }

    /// <summary>For the runs of the manifest, which show whether it gives the same outputs each time.</summary>
    public Budget RehearsalBudget { get; init; } = new(300, TimeSpan.FromSeconds(2));

    /// <param name="subfolder">Empty for the folder itself.</param>
    /// <exception cref="NotCapturableException">The cause says why.</exception>
    /// <exception cref="Devices.DeviceException">The program gave no evidence.</exception>
    public CaptureDocument Run(ResultsFolder folder, string subfolder, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        var (recording, result) = Record(SimulatedModel.SequentiallyConsistent, cancellation);
        while (result.IsFailure && HasBudget())
        {
            (recording, result) = Record(SimulatedModel.SequentiallyConsistent, cancellation);
        }

        if (!result.IsEvidence)
        {
            throw new Devices.DeviceException($"nothing was captured: {result.Message}");
        }

        var plan = new CapturePlan(recording);
        var launches = plan.Launches.Count(step => step.Work is RecordedLaunch);
        if (launches == 0)
        {
            throw new NotCapturableException(plan.Limit ?? $"no kernel had run when this happened: {result.Message}");
        }

        var outputs = result.IsFailure ? [] : recording.Outputs();
        var digest = recording.Digest();
        var isRepeatable = true;
        while (!result.IsFailure && isRepeatable && HasBudget())
        {
            var (other, otherResult) = Record(SimulatedModel.Ptx, cancellation);
            if (otherResult.Outcome == RunOutcome.Passed)
            {
                isRepeatable = other.Digest() == digest;
                outputs = isRepeatable ? Agreed(outputs, other.Outputs()) : outputs;
            }
        }

        var programLaunches = program.History.First!.Log.Launches;
        NoteLosses(recording, plan, result, $"the first {launches:N0} of the program's {programLaunches:N0} launches");
        if (!isRepeatable)
        {
            Note(
                "the program's launches or their inputs differ between executions, and this repeats one of them; where the host chose them by an earlier result, that choice is now fixed"
            );
        }

        var writer = new ManifestWriter(plan, folder, subfolder, NamesOriginals);
        var expected = writer
            .Outputs.Where(output => outputs.ContainsKey(output.Recorded))
            .DistinctBy(output => output.Buffer)
            .ToDictionary(output => output.Buffer, output => outputs[output.Recorded]);
        var rehearsal = Rehearse(Write(), cancellation);
        NoteDifferences(rehearsal, result, isRepeatable);
        expected = expected.Where(output => rehearsal.AlwaysMet.Contains(output.Key)).ToDictionary();
        List<string> varying = [.. writer.Outputs.Select(output => output.Buffer).Except(expected.Keys)];
        if (varying.Count > 0 && !result.IsFailure)
        {
            notes.Add(
                $"nothing is expected of {Quantities.Some([.. varying])}, which did not come out the same in every run"
            );
        }

        return new CaptureDocument
        {
            Provenance = provenance,
            Program = ProgramFiles.Describe(server),
            Manifest = Write(),
            Launches = launches,
            ProgramLaunches = programLaunches,
            Transfers = plan.Launches.Count - launches,
            Buffers = writer.Buffers,
            Expected = [.. expected.Keys],
            Varying = [.. varying],
            Executions = executions,
            IsFaithful = isFaithful,
            Notes = [.. notes],
        };

        bool HasBudget() => Budget.Spent(executions, Stopwatch.GetElapsedTime(started)) < 1;

        string Write() =>
            writer.Write(
                [$"Captured from: {ShellText.Command(server.Command.Words)}", .. notes.Select(note => $"Note: {note}")],
                server.Settings.WholeVectors,
                expected
            );
    }

    private static Dictionary<string, byte[]> Agreed(
        Dictionary<string, byte[]> some,
        Dictionary<string, byte[]> others
    ) =>
        some.Where(output =>
                others.TryGetValue(output.Key, out var other) && other.AsSpan().SequenceEqual(output.Value)
            )
            .ToDictionary();

    // The manifest is still to be written again, so its files must not become inputs of the command.
    private static Application LoadDraft(string manifest)
    {
        Application? loaded = null;
        ExecutionContext.Run(
            ExecutionContext.Capture()!,
            _ =>
            {
                InputFiles.Track();
                loaded = Manifest.Read(manifest).Load([]);
            },
            null
        );
        return loaded!;
    }

    private (Recording Recording, RunResult Result) Record(SimulatedModel model, CancellationToken cancellation)
    {
        var recording = new Recording();
        var options = program.Settings.SimulatorOptions() with { Model = model, CheckRaces = false };
        var run = program.Simulate(
            new RunChoices(random.NextBits()),
            options,
            executor => new Recorder(executor, recording),
            cancellation
        );
        executions++;
        return recording.Refusal is { } refusal ? throw new NotCapturableException(refusal) : (recording, run.Result);
    }

    private Rehearsal Rehearse(string manifest, CancellationToken cancellation)
    {
        try
        {
            return new Rehearsal(
                LoadDraft(manifest),
                RehearsalBudget,
                program.Settings.TimeoutSeconds,
                random,
                cancellation
            );
        }
        catch (Exception error) when (error is UnsupportedException or InputException)
        {
            throw new NotCapturableException($"{manifest} was written, but cannot be run: {error.Message}");
        }
    }

    /// <summary>Of a way in which the manifest is less than the program.</summary>
    private void Note(string note)
    {
        notes.Add(note);
        isFaithful = false;
    }

    private void NoteLosses(Recording recording, CapturePlan plan, RunResult result, string kept)
    {
        if (plan.Limit is { } limit)
        {
            Note($"this has only {kept}, since {limit}");
        }

        if (result.IsFailure)
        {
            Note(
                $"the program failed even with nothing reordered ({result.Message}), so no output is expected, and its later launches may be missing"
            );
        }

        if (result.Outcome == RunOutcome.OutOfBounds && recording.Barred is { } barred)
        {
            Note($"its last launch was given {barred}; in a manifest every launch may use every buffer");
        }

        var sources = plan
            .Launches.Select(step => (step.Work as RecordedLaunch)?.Kernel.Module)
            .OfType<ServedModule>()
            .Distinct();
        foreach (var module in sources)
        {
            var build = (module.Source as ClangSource)?.Options.Build;
            if (
                build is not null
                && (!build.Flags.IsEmpty || module.Text.Text.Contains("__OPENCL_C_VERSION__", StringComparison.Ordinal))
            )
            {
                notes.Add(
                    $"{module.Text.Path} is read as OpenCL C 3.0, and the program built it with {string.Join(' ', [$"-cl-std={build.Version}", .. build.Flags])}"
                );
            }

            if (build is not null && module.Source.Files.Length > 1)
            {
                notes.Add($"the headers of {module.Text.Path} are read where they lie, and are not copied");
            }
        }

        if (plan.IsOrderStrengthened)
        {
            notes.Add(
                "some work ended before the program waited for it, and is ordered here before all that was launched later, so a race between the two cannot show"
            );
        }

        if (plan.Buffers.Exists(buffer => buffer.Allocation.IsShared))
        {
            notes.Add(
                "the host's own stores to pinned and managed memory are repeated only between launches, and its loads not at all"
            );
        }

        if (recording.Processes > 1 && plan.Launches.DistinctBy(step => step.Process).Count() > 1)
        {
            notes.Add("the launches of several processes run one process after another");
        }

        if (!program.History.Unsupported.IsEmpty)
        {
            Note(
                $"the program was told that these are not supported: {string.Join("; ", program.History.Unsupported)}"
            );
        }

        notes.AddRange([.. program.History.Notes, .. program.History.Warnings]);
    }

    private void NoteDifferences(Rehearsal rehearsal, RunResult result, bool isRepeatable)
    {
        const string Causes =
            "a pointer that is packed or encoded, or a kernel that needs the running host, has that effect";
        if (rehearsal is { Passes: 0, Failure: { } failure } && !result.IsFailure)
        {
            Note(
                $"the program passed, and this does not ({failure.Message}), so its findings may not be the program's: {Causes}"
            );
        }
        else if (rehearsal.NeverMet is [_, ..] differing && isRepeatable && executions > 1)
        {
            Note($"{Quantities.Some([.. differing])} came out otherwise here than in the program: {Causes}");
        }
    }
}
