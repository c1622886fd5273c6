using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Alloy;

/// <summary>The .test files of KhronosGroup/Vulkan-MemoryModel: a program, a line for each instruction, and claims about it.</summary>
internal sealed partial class KhronosReader
{
    private readonly SourceText source;
    private readonly List<Line> lines;
    private readonly TestBuilder test;
    private readonly Dictionary<int, ThreadBuilder> threadsByName = [];
    private readonly List<Proposition> valuesRead = [];
    private readonly List<Observable> registers = [];
    private readonly HashSet<int> namedValues = [0];
    private ThreadBuilder? thread;
    private Placement place;
    private int lastThreadName = -1;
    private int spareValue;

    private KhronosReader(SourceText source)
    {
        this.source = source;
        lines = Line.Split(source);
        var header = Header.Implied(source, Dialect.Vulkan);
        test = new TestBuilder(new Scanner(source, source.Text.Length), header);
    }

    public static bool Recognises(string text) => Directive().IsMatch(text);

    /// <summary>A test for each claim. Their condition and filter are the values that the file gives its reads.</summary>
    public static ImmutableArray<LitmusTest> Read(SourceText source) => new KhronosReader(source).ReadAll();

    [GeneratedRegex(@"^[ \t]*(NEW(QF|WG|SG|THREAD)|SATISFIABLE|NOSOLUTION)\b", RegexOptions.Multiline)]
    private static partial Regex Directive();

    private ImmutableArray<LitmusTest> ReadAll()
    {
        var claims = lines.FindAll(line => line.First.Text is "SATISFIABLE" or "NOSOLUTION");
        var orderings = lines.FindAll(line => line.First.Text == "SSW");
        var synonyms = lines.FindAll(line => line.First.Text == "SLOC");
        namedValues.UnionWith(lines.SelectMany(line => line.Numbers()));
        ReadSynonyms(synonyms);
        foreach (var line in lines.Except([.. claims, .. orderings, .. synonyms]))
        {
            ReadCodeLine(line);
        }

        orderings.ForEach(ReadOrdering);
        if (test.ThreadCount == 0)
        {
            throw source.ErrorAt(source.Text.Length, "the test has no thread");
        }

        Proposition values = valuesRead.Count == 0 ? new Truth(true) : new Conjunction([.. valuesRead]);
        var program = WithSpanningBarriers(test.Build()) with
        {
            Quantifier = Quantifier.Exists,
            Condition = values,
            Filter = values,
            AlsoShown = [.. registers],
            Notes = test.Notes,
        };
        return claims.Count == 0 ? [program] : [.. claims.Select(line => KhronosClaims.Read(line, program))];
    }

    // Names may be joined in any order, and in chains. The first of each group becomes the location.
    private void ReadSynonyms(List<Line> synonyms)
    {
        var groups = new List<List<Token>>();
        foreach (var line in synonyms)
        {
            var tokens = line.Scan();
            tokens.Take();
            Token[] pair = [tokens.Word("a variable"), tokens.Word("a second variable")];
            Line.RequireEnd(tokens);
            var joined = groups.FindAll(group => group.Exists(name => pair.Any(one => one.Text == name.Text)));
            groups.RemoveAll(joined.Contains);
            groups.Add([.. joined.SelectMany(group => group).Concat(pair).DistinctBy(name => name.Text)]);
            if (groups.Sum(group => group.Count) > LitmusLimits.Locations)
            {
                throw tokens.Error(pair[1], $"the test has more than the limit of {LitmusLimits.Locations} locations");
            }
        }

        foreach (var group in groups)
        {
            test.Use(group[0], group[0].Text);
            group[1..].ForEach(name => test.DefineAlias(name, group[0], "generic"));
        }
    }

    private void ReadOrdering(Line line)
    {
        var tokens = line.Scan();
        var keyword = tokens.Take();
        ThreadBuilder[] pair = [ReadThreadName(), ReadThreadName()];
        Line.RequireEnd(tokens);
        test.Synchronizations.Add(
            pair[0] != pair[1] ? pair : throw tokens.Error(keyword, "SSW needs two different threads")
        );

        ThreadBuilder ReadThreadName()
        {
            var token = tokens.Current;
            return threadsByName.GetValueOrDefault(
                tokens.IntegerUpTo(LitmusLimits.PlacementNumber, "a thread's number")
            ) ?? throw tokens.Error(token, $"there is no thread {token}");
        }
    }

    private void ReadCodeLine(Line line)
    {
        var tokens = line.Scan();
        var first = tokens.Current;
        if (tokens.Accept("NEWTHREAD"))
        {
            var isNamed = tokens.Current.IsNumber;
            StartThread(first, isNamed ? tokens.IntegerUpTo(LitmusLimits.PlacementNumber, "a thread's number") : null);
        }
        else if (first.Text is "NEWQF" or "NEWWG" or "NEWSG")
        {
            StartGroup(tokens.Take().Text);
        }
        else
        {
            ReadInstruction(tokens, thread ?? StartThread(first, null));
        }

        Line.RequireEnd(tokens);
    }

    private void StartGroup(string keyword)
    {
        thread = null;
        if (test.ThreadCount > 0)
        {
            place = keyword switch
            {
                "NEWQF" => new Placement(0, place.QueueFamily + 1, 0, 0),
                "NEWWG" => place with { Block = place.Block + 1, Subgroup = 0 },
                _ => place with { Subgroup = place.Subgroup + 1 },
            };
        }
    }

    private ThreadBuilder StartThread(Token token, int? name)
    {
        if (test.ThreadCount == LitmusLimits.Threads)
        {
            throw source.ErrorAt(token.Start, $"the test has more than the limit of {LitmusLimits.Threads} threads");
        }

        lastThreadName = name ?? lastThreadName + 1;
        thread = test.Declare(token, test.ThreadCount, place);
        return threadsByName.TryAdd(lastThreadName, thread)
            ? thread
            : throw source.ErrorAt(token.Start, $"the thread {lastThreadName} is defined twice");
    }

    private void ReadInstruction(Scanner tokens, ThreadBuilder code)
    {
        code.Origin = tokens.Current;
        var opcode = new KhronosOpcode(tokens);
        if (opcode.IsBarrier)
        {
            var instance = tokens.IntegerUpTo(int.MaxValue, "the barrier's instance");
            code.Emit(new ControlBarrier($"{instance}", opcode.Semantics));
            return;
        }

        if (!opcode.Reads && !opcode.Writes)
        {
            code.Emit(new MemoryFence(opcode.Semantics));
            return;
        }

        var variable = tokens.Word("a variable");
        var address = new Address(test.Use(variable, variable.Text));
        int? value = tokens.Accept("=") ? tokens.Integer() : null;
        if (!opcode.Reads)
        {
            code.Emit(address.Store(Stored(value), opcode.Semantics));
            return;
        }

        var register = new Observable(code.Number, $"r{code.Registers.Count()}");
        registers.Add(register);
        code.Register(variable, register.Name);
        if (value is { } wanted)
        {
            valuesRead.Add(new HasValue(register, wanted));
        }

        if (opcode.Writes)
        {
            int? second = value is not null && tokens.Current.IsNumber ? tokens.Integer() : null;
            code.Emit(address.Update(register.Name, AtomicOp.Exchange, Stored(second), opcode.Semantics));
        }
        else
        {
            code.Emit(address.Load(register.Name, opcode.Semantics));
        }
    }

    // A write that the file gives no value gets one that no read asks for.
    private Literal Stored(int? value)
    {
        while (value is null && !namedValues.Add(spareValue))
        {
            spareValue++;
        }

        return new Literal(value ?? spareValue);
    }

    // Here barriers of one instance meet wherever they are, and not only within a workgroup.
    private static LitmusTest WithSpanningBarriers(LitmusTest built)
    {
        var spanning = built
            .Threads.SelectMany(thread =>
                thread.Code.OfType<ControlBarrier>().Select(barrier => (barrier.Instance, thread.Placement))
            )
            .GroupBy(visit => visit.Instance, visit => visit.Placement)
            .Where(places => places.Any(place => !place.SharesBlockWith(places.First())))
            .Select(places => places.Key)
            .ToHashSet();
        Instruction Mark(Instruction instruction) =>
            instruction is ControlBarrier barrier && spanning.Contains(barrier.Instance)
                ? barrier with
                {
                    SpansBlocks = true,
                }
                : instruction;
        return built with
        {
            Threads = [.. built.Threads.Select(thread => thread with { Code = [.. thread.Code.Select(Mark)] })],
        };
    }
}
