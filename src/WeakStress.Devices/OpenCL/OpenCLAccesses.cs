using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>Writes loads, stores and read-modify-writes. Memory is accessed as unsigned integers, whatever the value's type.</summary>
internal sealed class OpenCLAccesses(
    OpenCLModule module,
    OpenCLExpressions expressions,
    OpenCLAtomics atomics,
    Kernel kernel
)
{
    /// <summary>The spaces in use, by the user's code and by ours: neither orders the other's data.</summary>
    private readonly HashSet<(Space Space, bool ByUser)> used =
    [
        .. kernel
            .AllStatements()
            .OfType<MemoryStatement>()
            .Select(access => (access.Access.Space, access.Site is not null)),
    ];

    public void Write(MemoryStatement statement)
    {
        var access = statement.Access;
        var ordered = access.Order > Order.Relaxed;
        var carriesOrder = atomics.CanOrder(statement);

        // An OpenCL atomic orders its own space alone; ours order both.
        var other = access.Space == Space.Global ? Space.Shared : Space.Global;
        var fenced = ordered && (!carriesOrder || used.Contains((other, statement.Site is not null)));
        if (fenced)
        {
            module.Deviate(
                carriesOrder
                    ? "fences beside an atomic make it order both global and shared memory"
                    : "fences beside a relaxed access stand in for its order",
                weakens: false
            );
        }

        var fullFence = access.Order == Order.SeqCst && !carriesOrder;
        if (fenced && (fullFence || (access.Order.Releases() && statement is not Load)))
        {
            atomics.Fence(fullFence ? Order.SeqCst : Order.Release, access.Scope, Spaces.All);
        }

        var type = statement.Bytes switch
        {
            1 => "uchar",
            2 => "ushort",
            4 => "uint",
            _ => "ulong",
        };
        module.Declare($"typedef {type} __attribute__((may_alias)) any_{type};");
        Write(
            statement,
            new OpenCLPlace(
                ordered && !carriesOrder ? access with { Order = Order.Relaxed } : access,
                type,
                expressions.Write(statement.Address)
            )
        );
        if (fenced && (fullFence || (access.Order.Acquires() && statement is not Store)))
        {
            atomics.Fence(fullFence ? Order.SeqCst : Order.Acquire, access.Scope, Spaces.All);
        }
    }

    private static string Plain(OpenCLPlace place) =>
        place.Access.Volatile ? place.Volatile : $"*{place.Pointer($"any_{place.Type}")}";

    private void Write(MemoryStatement statement, OpenCLPlace place)
    {
        switch (statement)
        {
            case Load load:
                Assign(load.Target, place.Access.IsAtomic ? atomics.Load(place) : Plain(place));
                break;
            case Store store:
                var value = Bits(store.Value);
                module.Line($"{(place.Access.IsAtomic ? atomics.Store(place, value) : $"{Plain(place)} = {value}")};");
                break;
            case Atomic { Op: AtomicOp.CompareExchange, Expected: { } expected } swap:
                Assign(swap.Target, atomics.CompareExchange(place, Bits(expected), Bits(swap.Operand)));
                break;
            case Atomic atomic
                when atomic.Op is AtomicOp.IncrementWrap or AtomicOp.DecrementWrap
                    || (atomic.Op == AtomicOp.Add && atomic.ValueType.IsFloat()):
                Retry(atomic, place);
                break;
            case Atomic { Op: AtomicOp.Min or AtomicOp.Max } atomic:
                var signed = OpenCLExpressions.Signed(atomic.ValueType);
                Assign(
                    atomic.Target,
                    atomics.Update(
                        place with
                        {
                            Type = signed,
                        },
                        atomic.Op == AtomicOp.Min ? "min" : "max",
                        $"({signed})({Bits(atomic.Operand)})"
                    )
                );
                break;
            case Atomic atomic:
                var name = atomic.Op switch
                {
                    AtomicOp.Exchange => "xchg",
                    AtomicOp.MinUnsigned => "min",
                    AtomicOp.MaxUnsigned => "max",
                    AtomicOp.Add => "add",
                    AtomicOp.And => "and",
                    AtomicOp.Or => "or",
                    AtomicOp.Xor => "xor",
                    AtomicOp.CompareExchange
                    or AtomicOp.Min
                    or AtomicOp.Max
                    or AtomicOp.IncrementWrap
                    or AtomicOp.DecrementWrap => throw new InvalidOperationException($"{atomic.Op} is written above."),
                };
                Assign(atomic.Target, atomics.Update(place, name, Bits(atomic.Operand)));
                break;
            default:
                throw new UnknownNodeException(statement);
        }
    }

    /// <summary>An operation that OpenCL lacks, as a compare-exchange that is tried until nothing came between.</summary>
    private void Retry(Atomic atomic, OpenCLPlace place)
    {
        var type = module.TypeName(atomic.ValueType);
        var operand = expressions.Write(atomic.Operand);
        var updated = atomic.Op switch
        {
            AtomicOp.IncrementWrap => "old >= operand ? 0u : old + 1u",
            AtomicOp.DecrementWrap => "old == 0u || old > operand ? operand : old - 1u",
            AtomicOp.Add => $"as_{place.Type}(as_{type}(old) + operand)",
            _ => throw new InvalidOperationException($"OpenCL has its own {atomic.Op}."),
        };
        module.Block($"for ({place.Type} old = {place.Volatile}; ; )", () =>
        {
            module.Line($"{type} operand = {operand};");
            module.Line($"{place.Type} seen = {atomics.CompareExchange(place, "old", updated)};");
            module.Line($"if (seen == old) {{ {module.Names[atomic.Target]} = as_{type}(old); break; }}");
            module.Line("old = seen;");
        });
    }

    private void Assign(Variable target, string bits) =>
        module.Line(
            $"{module.Names[target]} = {(target.Type.IsFloat() ? $"as_{module.TypeName(target.Type)}({bits})" : bits)};"
        );

    private string Bits(Expr value) =>
        expressions.Write(
            value.Type.IsFloat()
                ? new Conversion(
                    ConversionKind.Bits,
                    value.Type == ScalarType.F32 ? ScalarType.I32 : ScalarType.I64,
                    value
                )
                : value
        );
}
