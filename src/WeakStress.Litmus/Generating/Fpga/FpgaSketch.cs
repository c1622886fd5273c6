using System.Text;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Generating.Fpga;

internal enum StepKind
{
    Write,
    Read,
    Fence,
}

/// <summary>An instruction of a processor, or a request of the FPGA with its response.</summary>
/// <param name="Thread">The FPGA is 0.</param>
/// <param name="Channel">Null on a processor, and for a fence on all.</param>
internal sealed record Step(StepKind Kind, int Thread, int? Channel = null)
{
    public int Location { get; init; }

    /// <summary>What is written, counting in coherence order, or what is to be read. Null for a read that may see anything.</summary>
    public int? Value { get; init; }

    public bool IsOnFpga => Thread == 0;
}

/// <summary>A test of processors and an FPGA, with the outcome that it asks about.</summary>
/// <param name="Steps">The FPGA's come first, in the order of their requests.</param>
/// <param name="Trace">The FPGA's steps by number, each twice: for its request, and for its response.</param>
internal sealed record FpgaSketch(ImmutableArray<Step> Steps, ImmutableArray<int> Trace)
{
    private const string LocationNames = "xyzabcdefghi";

    /// <summary>Channels and locations are numbered as they appear, so sketches that differ only there share it.</summary>
    public string Name()
    {
        var name = new StringBuilder();
        List<int> channels = [];
        List<int> locations = [];
        foreach (var (place, number) in Trace.Index())
        {
            name.Append(place == 0 ? "" : "-");
            name.Append(Trace.IndexOf(number) == place ? Spell(Steps[number]) : $"m{number + 1}");
        }

        for (var number = Trace.Length / 2; number < Steps.Length; number++)
        {
            name.Append(number > 0 && Steps[number - 1].Thread == Steps[number].Thread ? '-' : '+');
            name.Append(Spell(Steps[number]));
        }

        return name.ToString();

        string Spell(Step step)
        {
            var channel = step.Channel is { } known ? $"{Rank(channels, known) + 1}" : "";
            return step.Kind == StepKind.Fence
                ? $"F{channel}"
                : $"{step.Kind.ToString()[0]}{channel}{LocationNames[Rank(locations, step.Location)]}{step.Value}";
        }
    }

    /// <summary>A read of the write that goes may then see anything.</summary>
    public FpgaSketch Without(int number)
    {
        var gone = Steps[number];
        bool ReadsIt(Step step) =>
            gone.Kind == StepKind.Write
            && step.Kind == StepKind.Read
            && step.Location == gone.Location
            && step.Value == gone.Value;
        return new FpgaSketch(
            [.. Steps.RemoveAt(number).Select(step => ReadsIt(step) ? step with { Value = null } : step)],
            [.. Trace.Where(other => other != number).Select(other => other > number ? other - 1 : other)]
        );
    }

    public LitmusTest ToTest()
    {
        var accesses = Steps.Index().Where(entry => entry.Item.Kind != StepKind.Fence).ToList();
        var locations = accesses.Select(entry => entry.Item.Location).Distinct().ToList();
        var channels = Steps.Select(step => step.Channel).OfType<int>().Distinct().ToList();
        var threads = Steps.Select(step => step.Thread).Distinct().ToList();
        var reads = accesses
            .Where(entry => entry.Item is { Kind: StepKind.Read, Value: not null })
            .Select(entry => new HasValue(
                new Observable(threads.IndexOf(entry.Item.Thread), RegisterOf(entry.Index)),
                entry.Item.Value!.Value
            ));
        var finals = Steps
            .Where(step => step.Kind == StepKind.Write)
            .GroupBy(NameOf)
            .Where(writes => writes.Count() > 1)
            .Select(writes => new HasValue(new Observable(null, writes.Key), writes.Count()));
        return new LitmusTest(
            Name(),
            Dialect.CpuFpga,
            [.. locations.Select((_, rank) => new Location($"{LocationNames[rank]}"))],
            [.. threads.Select(ThreadOf)],
            Quantifier.Exists,
            new Conjunction([.. reads, .. finals])
        );

        string NameOf(Step step) => $"{LocationNames[locations.IndexOf(step.Location)]}";

        LitmusThread ThreadOf(int thread, int rank)
        {
            var code =
                thread == 0
                    ? Trace.Select(OnFpga)
                    : Enumerable.Range(0, Steps.Length).Where(number => Steps[number].Thread == thread).Select(OnCpu);
            return new LitmusThread(new Placement(0, 0, rank, 0), [.. code], ImmutableDictionary<string, int>.Empty);
        }

        Instruction OnFpga(int number, int place)
        {
            int? channel = Steps[number].Channel is { } known ? channels.IndexOf(known) + 1 : null;
            var message = new FpgaMessage($"m{number + 1}", channel);
            return Trace.IndexOf(number) == place
                ? message.Request()
                : InstructionOf(number, message.Response(Arrival.InPlace));
        }

        Instruction OnCpu(int number) =>
            InstructionOf(number, new Semantics(Steps[number].Kind == StepKind.Fence ? Order.SeqCst : Order.Plain));

        Instruction InstructionOf(int number, Semantics semantics) =>
            Steps[number].Kind switch
            {
                StepKind.Write => new Write(NameOf(Steps[number]), new Literal(Steps[number].Value!.Value), semantics),
                StepKind.Read => new Read(RegisterOf(number), NameOf(Steps[number]), semantics),
                StepKind.Fence => new MemoryFence(semantics),
            };
    }

    private static int Rank(List<int> seen, int item)
    {
        if (!seen.Contains(item))
        {
            seen.Add(item);
        }

        return seen.IndexOf(item);
    }

    private string RegisterOf(int number) =>
        $"r{Steps.Take(number).Count(step => step.Kind == StepKind.Read && step.Thread == Steps[number].Thread)}";
}
