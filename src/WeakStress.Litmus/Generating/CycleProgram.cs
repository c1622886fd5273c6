using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Generating;

/// <summary>Makes the litmus test whose condition holds just when an execution has the sketch's cycle.</summary>
internal sealed class CycleProgram
{
    private const string LocationNames = "xyzabc";
    private const string SkipLabel = "LC0";

    private readonly Sketch sketch;
    private readonly List<Access> accesses = [];

    private CycleProgram(Sketch sketch)
    {
        this.sketch = sketch;

        // Program order moves on to the next location. The ring's last accesses come round to the first location again.
        var location = 0;
        foreach (var (thread, role) in sketch.Shape.Roles.Index())
        {
            accesses.Add(
                new Access(thread, IsSecond: false, Shape.StartsWithRead(role), location, sketch.Of(thread).First)
            );
            if (role != Role.W)
            {
                location = (location + 1) % sketch.Shape.LocationCount;
                accesses.Add(
                    new Access(thread, IsSecond: true, Shape.EndsInRead(role), location, sketch.Of(thread).Second)
                );
            }
        }

        // From where the cycle enters a location, its writes store 1 and 2, and each read sees the write before it.
        var value = 0;
        foreach (var access in Shape.Turned(accesses, accesses.FindIndex(access => access.IsSecond)))
        {
            access.Value = value = (access.IsSecond ? 0 : value) + (access.IsRead ? 0 : 1);
        }
    }

    private Dialect Dialect => sketch.Dialect;

    public static LitmusTest Build(Sketch sketch) => new CycleProgram(sketch).Build();

    private LitmusTest Build()
    {
        var byLocation = accesses.GroupBy(access => access.Location).ToList();
        var reads = accesses
            .Where(access => access.IsRead)
            .Select(read => new HasValue(new Observable(read.Thread, RegisterOf(read)), read.Value));
        var finals = byLocation
            .Where(same => same.Any(access => access.Value == 2))
            .Select(same => new HasValue(new Observable(null, same.Key), 2));
        var isTyped = Dialect is Dialect.C11 or Dialect.OpenCL;
        return new LitmusTest(
            sketch.Name,
            Dialect,
            [
                .. byLocation.Select(same => new Location(
                    same.Key,
                    0,
                    sketch.Layout.Space,
                    isTyped && same.Any(access => access.Strength.Has(Strength.Atomic))
                )),
            ],
            [
                .. sketch.Shape.Roles.Select(
                    (_, thread) =>
                        new LitmusThread(
                            sketch.Layout.PlacementOf(thread),
                            [.. CodeOf(thread)],
                            ImmutableDictionary<string, int>.Empty
                        )
                ),
            ],
            Quantifier.Exists,
            new Conjunction([.. reads, .. finals])
        );
    }

    private IEnumerable<Instruction> CodeOf(int thread)
    {
        var (_, dependency, fence, _) = sketch.Of(thread);
        var own = accesses.FindAll(access => access.Thread == thread);
        yield return Perform(own[0], new Literal(own[0].Value));
        if (own is not [var first, var second])
        {
            yield break;
        }

        // Dependencies are true ones. A compiler would remove a false one, and the model's verdict would no longer apply.
        var seen = new RegisterValue(RegisterOf(first));
        if (dependency == Strength.Control)
        {
            yield return new Jump(SkipLabel, new Comparison(CompareOp.NotEqual, seen, new Literal(first.Value)));
        }

        if (fence != Strength.None)
        {
            var spaces =
                Dialect != Dialect.OpenCL ? Spaces.All
                : sketch.Layout.Space == Space.Shared ? Spaces.Shared
                : Spaces.Global;
            yield return new MemoryFence(SemanticsOf(fence, null) with { Spaces = spaces });
        }

        yield return Perform(
            second,
            dependency != Strength.Data ? new Literal(second.Value)
                : second.Value == first.Value ? seen
                : new Arithmetic(BinaryOp.Add, seen, new Literal(second.Value - first.Value))
        );
        if (dependency == Strength.Control)
        {
            yield return new JumpTarget(SkipLabel);
        }
    }

    private MemoryInstruction Perform(Access access, Operand stored)
    {
        var semantics = SemanticsOf(access.Strength, access);
        return (access.Strength.Has(Strength.Update), access.IsRead) switch
        {
            (true, true) => new ReadModifyWrite(
                RegisterOf(access),
                access.Location,
                AtomicOp.Add,
                new Literal(0),
                semantics
            ),
            (true, false) => new ReadModifyWrite(
                RegisterOf(access),
                access.Location,
                AtomicOp.Exchange,
                stored,
                semantics
            ),
            (false, true) => new Read(RegisterOf(access), access.Location, semantics),
            (false, false) => new Write(access.Location, stored, semantics),
        };
    }

    /// <param name="access">Null for a fence.</param>
    private Semantics SemanticsOf(Strength strength, Access? access)
    {
        var order = Strengths.OrderOf(strength);
        var scope =
            order != Order.Plain || strength.Has(Strength.Coherent) ? Strengths.ScopeOf(strength) : Scope.System;
        return Dialect switch
        {
            Dialect.X86 => new Semantics(
                strength != Strength.None ? Order.SeqCst
                : access!.IsRead ? Order.Acquire
                : Order.Release
            ),
            Dialect.Vulkan => new Semantics(order, scope, [.. VulkanTags(strength, order, access).OfType<string>()]),
            _ => new Semantics(order, scope),
        };
    }

    private static string?[] VulkanTags(Strength strength, Order order, Access? access) =>
        [
            access is null ? null : Tag.StorageClass(0),
            strength == Strength.NonPrivate ? Tag.NonPrivate : null,
            order == Order.Plain && strength.Has(Strength.Coherent)
                ? access!.IsRead
                    ? Tag.Visible
                    : Tag.Available
                : null,
            order > Order.Relaxed ? Tag.OrdersStorageClass(0) : null,
            strength.Has(Strength.MakesCoherent | Strength.Release) ? Tag.MakeAvailable : null,
            strength.Has(Strength.MakesCoherent | Strength.Acquire) ? Tag.MakeVisible : null,
        ];

    private string RegisterOf(Access access) =>
        Dialect == Dialect.X86
            ? access.IsSecond
                ? "EBX"
                : "EAX"
            : access.IsSecond
                ? "r1"
                : "r0";

    private sealed record Access(int Thread, bool IsSecond, bool IsRead, int LocationNumber, Strength Strength)
    {
        public string Location => LocationNames.Substring(LocationNumber, 1);

        /// <summary>What it reads or writes in the execution that has the cycle.</summary>
        public int Value { get; set; }
    }
}
