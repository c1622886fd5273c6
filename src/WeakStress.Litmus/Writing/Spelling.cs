using System.Globalization;
using WeakStress.Base;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

/// <summary>The names that a test's registers, labels and barriers have in its file.</summary>
internal sealed class Spelling
{
    private readonly LitmusTest test;
    private readonly Observable[] observed;
    private readonly Dictionary<string, string>[] registers;
    private readonly Dictionary<(int Thread, string Label), string> labels = [];
    private readonly List<string> barriers;

    public Spelling(LitmusTest test)
    {
        this.test = test;
        observed = [.. test.Shown(), .. test.Filter?.Observables() ?? []];
        barriers =
        [
            .. test
                .Threads.SelectMany(thread => thread.Code)
                .OfType<ControlBarrier>()
                .Select(barrier => barrier.Instance)
                .Distinct(),
        ];
        var used = test
            .Threads.Select(
                (thread, number) =>
                    thread
                        .Code.SelectMany(RegistersOf)
                        .Concat(thread.InitialRegisters.Keys)
                        .Concat(Observed(number))
                        .Distinct()
                        .ToArray()
            )
            .ToArray();
        IsX64 =
            test.Dialect == Dialect.X86
            && used.SelectMany(names => names).Any(name => RegisterNames.X86(name, isX64: true) == name);
        registers = [.. used.Select(names => names.Where(CanSpell).ToDictionary(name => name))];
        for (var thread = 0; thread < used.Length; thread++)
        {
            foreach (var name in used[thread].Where(name => !CanSpell(name)))
            {
                registers[thread][name] = Unused(thread).First();
            }
        }
    }

    /// <summary>The test has X86_64's registers.</summary>
    public bool IsX64 { get; }

    /// <summary>An array's element "a[1]" is (a, 1), and any other location is itself and 0.</summary>
    public static (string Variable, int Index) Split(string location) =>
        location.Split('[', ']') is [var array, var index, _]
            ? (array, int.Parse(index, CultureInfo.InvariantCulture))
            : (location, 0);

    public static IEnumerable<string> RegistersOf(Instruction instruction) =>
        instruction switch
        {
            SetRegister set => [.. RegistersOf(set.Value), set.Register],
            Read read => [.. RegistersOf(read.Offset), read.Register],
            Write write => RegistersOf(write.Offset, write.Value),
            ReadModifyWrite update when update.Semantics.Tags.Contains(Tag.Reduction) => RegistersOf(
                update.Offset,
                update.Value
            ),
            ReadModifyWrite update =>
            [
                .. RegistersOf(update.Offset, update.Value, update.Expected),
                .. new[] { update.Register, update.SuccessRegister }.OfType<string>(),
            ],
            ControlBarrier barrier => RegistersOf(barrier.Id, barrier.Quorum),
            Jump jump => RegistersOf(jump.Condition),
            _ => [],
        };

    public static IEnumerable<string> RegistersOf(params Operand?[] operands) =>
        operands.SelectMany(operand =>
            operand switch
            {
                RegisterValue register => [register.Name],
                Arithmetic(_, var left, var right) => RegistersOf(left, right),
                Comparison(_, var left, var right) => RegistersOf(left, right),
                _ => [],
            }
        );

    public string Register(int thread, string name) => registers[thread][name];

    /// <summary>Whether anything names the register besides the one instruction that sets it.</summary>
    public bool IsRead(int thread, string name) =>
        test.Threads[thread].Code.SelectMany(RegistersOf).Concat(Observed(thread)).Count(other => other == name) > 1;

    /// <summary>The registers that the thread leaves free. Asking for one more than there are is an error.</summary>
    public IEnumerable<string> Unused(int thread)
    {
        var all =
            test.Dialect != Dialect.X86 ? Enumerable.Range(0, int.MaxValue).Select(number => $"r{number}")
            : IsX64
                ? ["rax", "rbx", "rcx", "rdx", "rsi", "rdi", .. Enumerable.Range(8, 8).Select(number => $"r{number}")]
            : ["EAX", "EBX", "ECX", "EDX", "ESI", "EDI"];
        foreach (var name in all.Where(name => !registers[thread].ContainsValue(name) && !IsLocation(name)))
        {
            yield return name;
        }

        throw new UnsupportedException($"more registers in P{thread} than x86 has");
    }

    /// <summary>Labels are numbered across the test, since herd7 does not keep threads' labels apart.</summary>
    public string Label(int thread, string name)
    {
        labels.TryAdd((thread, name), $"LC{labels.Count:00}");
        return labels[(thread, name)];
    }

    public string BarrierNumber(ControlBarrier barrier) =>
        barriers.TrueForAll(instance => int.TryParse(instance, CultureInfo.InvariantCulture, out _))
            ? barrier.Instance
            : $"{barriers.IndexOf(barrier.Instance)}";

    /// <summary>Those with a first value, and those that only the final clauses name, which a reader would not know otherwise.</summary>
    public IEnumerable<(string Register, int Value)> InitialRegisters(int thread)
    {
        var given = test.Threads[thread].InitialRegisters;
        return given
            .Keys.Union(Observed(thread).Except(test.Threads[thread].Code.SelectMany(RegistersOf)))
            .Order(StringComparer.Ordinal)
            .Select(name => (Register(thread, name), given.GetValueOrDefault(name)));
    }

    public Observable Of(Observable observable) =>
        observable.Thread is { } thread ? observable with { Name = Register(thread, observable.Name) } : observable;

    public Proposition Of(Proposition proposition) =>
        proposition switch
        {
            HasValue(var subject, var value) => new HasValue(Of(subject), value),
            IsBelow(var subject, var bound) => new IsBelow(Of(subject), bound),
            HaveSameValue(var left, var right) => new HaveSameValue(Of(left), Of(right)),
            IsLess(var left, var right) => new IsLess(Of(left), Of(right)),
            Negation negation => new Negation(Of(negation.Operand)),
            Conjunction all => all.Operands.IsEmpty ? new Truth(true) : new Conjunction([.. all.Operands.Select(Of)]),
            Disjunction any => any.Operands.IsEmpty ? new Truth(false) : new Disjunction([.. any.Operands.Select(Of)]),
            _ => proposition,
        };

    private IEnumerable<string> Observed(int thread) =>
        observed.Where(observable => observable.Thread == thread).Select(observable => observable.Name);

    private bool IsLocation(string name) => test.Locations.Any(location => Split(location.Name).Variable == name);

    private bool CanSpell(string register) =>
        test.Dialect switch
        {
            Dialect.X86 => RegisterNames.X86(register, IsX64) == register,
            Dialect.Ptx or Dialect.Vulkan or Dialect.CpuFpga => Token.IsNumbered(register, 'r'),
            _ => register.All(Scanner.IsWordPart) && !IsLocation(register),
        };
}
