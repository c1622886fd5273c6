using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>Writes accesses and fences: with orders and scopes from sm_70, and as volatile with membar before that.</summary>
/// <param name="readVariables">Those whose values the kernel uses.</param>
internal sealed class PtxMemoryWriter(
    PtxCode code,
    PtxExpressionWriter values,
    PtxTarget target,
    HashSet<Variable> readVariables,
    int clusterSize
)
{
    public const string GlobalBase = "%global";
    public const string SharedBase = "%shared";
    public const string PrivateBase = "%private";

    private readonly List<Deviation> deviations = [];
    private readonly PtxWideAccesses wide = new(code, values);

    /// <summary>The addresses that <see cref="KeepClose"/> has worked out ahead of their accesses.</summary>
    private readonly Dictionary<MemoryStatement, string> earlyAddresses = new(ReferenceEqualityComparer.Instance);

    public IReadOnlyList<Deviation> Deviations => deviations;

    /// <summary>
    /// ptxas issues a load as early as it can, and works out the address of the write that follows while it waits. That shuts the window
    /// in which the write could overtake it. So the load's address is made to depend on the write's, by a top bit that no address has.
    /// </summary>
    public void KeepClose(Load load, MemoryStatement next)
    {
        if (
            next is Load
            || !IsUnordered(load)
            || !IsUnordered(next)
            || next.Address == load.Address
            || next.ReadVariables().Contains(load.Target)
        )
        {
            return;
        }

        var later = code.Compute(ScalarType.I64, "add.s64", GlobalBase, Widened(next.Address));
        var zero = code.Compute(ScalarType.I32, "cvt.u32.u64", code.Compute(ScalarType.I64, "shr.u64", later, "63"));
        var offset = code.Compute(ScalarType.I32, "add.s32", values.Evaluate(load.Address), zero);
        var earlier = code.Compute(
            ScalarType.I64,
            "add.s64",
            GlobalBase,
            code.Compute(ScalarType.I64, "cvt.u64.u32", offset)
        );
        earlyAddresses[load] = $"[{earlier}]";
        earlyAddresses[next] = $"[{later}]";

        // Only a litmus test has volatile accesses whose addresses are narrow, and ready in variables.
        static bool IsUnordered(MemoryStatement access) =>
            access
                is {
                    Address: Variable { Type: ScalarType.I32 },
                    Access: { Space: Space.Global, Volatile: true, Order: <= Order.Relaxed }
                };

        string Widened(Expr address) => values.Evaluate(address.ConvertTo(ScalarType.I64, ConversionKind.Unsigned));
    }

    public void Write(MemoryStatement statement)
    {
        var access = statement.Access;
        var address = earlyAddresses.Remove(statement, out var early) ? early : AddressOf(statement);
        switch (statement)
        {
            case { Access.Vector.IsHalf: true }:
                WriteHalf(statement, address);
                break;
            case Load load:
                Ordered(
                    statement,
                    $"ld{Strength(load)}.{SpaceName(access)}.{TypeName(load)}",
                    values.NameOf(load.Target),
                    address
                );
                break;
            case Store store:
                Ordered(
                    statement,
                    $"st{Strength(store)}.{SpaceName(access)}.{TypeName(store)}",
                    address,
                    values.Evaluate(store.Value)
                );
                break;
            case Atomic { Op: AtomicOp.Add, ValueType: ScalarType.F64 } add when !target.HasScopedAtomics:
                AddByExchanging(add, address);
                break;
            case Atomic atomic:
                WriteAtomic(atomic, address);
                break;
        }
    }

    public void Write(Fence fence)
    {
        NoteSpaces(fence.Spaces);
        if (target.HasMemoryModel && fence.Order is Order.Acquire or Order.Release)
        {
            Note("a fence that only acquires or only releases is run as fence.acq_rel");
        }

        WriteFence(fence.Order, fence.Scope);
    }

    public void Write(Ir.Barrier barrier)
    {
        NoteSpaces(barrier.Spaces);

        // bar.sync needs a warp to arrive as one, which only chips before sm_70 see to.
        code.Write(target.HasMemoryModel ? "barrier.sync" : "bar.sync", "0");
    }

    private string SpaceName(Access access) =>
        access.Space switch
        {
            Space.Global => "global",
            Space.Shared => clusterSize > 1 ? "shared::cluster" : "shared",
            Space.Private => "local",
        };

    private static string TypeName(MemoryStatement access) =>
        access.Bytes < 4 ? $"u{access.Bytes * 8}" : access.ValueType.Unsigned();

    private static string OperationName(AtomicOp op, ScalarType type) =>
        op switch
        {
            AtomicOp.Exchange => $"exch.b{type.Bytes() * 8}",
            AtomicOp.CompareExchange => $"cas.{type.Register()}",
            AtomicOp.Add => $"add.{type.Unsigned()}",
            AtomicOp.And => $"and.{type.Register()}",
            AtomicOp.Or => $"or.{type.Register()}",
            AtomicOp.Xor => $"xor.{type.Register()}",
            AtomicOp.Min => $"min.{type.Signed()}",
            AtomicOp.Max => $"max.{type.Signed()}",
            AtomicOp.MinUnsigned => $"min.{type.Unsigned()}",
            AtomicOp.MaxUnsigned => $"max.{type.Unsigned()}",
            AtomicOp.IncrementWrap => "inc.u32",
            AtomicOp.DecrementWrap => "dec.u32",
        };

    private void WriteHalf(MemoryStatement half, string address)
    {
        var access = half.Access;
        var order = (access.Order, half) switch
        {
            (Order.SeqCst, Load) => Order.Acquire,
            (Order.SeqCst, Store) => Order.Release,
            (Order.SeqCst, _) => Order.AcqRel,
            _ => access.Order,
        };
        if (access.Order == Order.SeqCst && half.StartsInstruction())
        {
            WriteFence(Order.SeqCst, access.Scope);
        }

        wide.Write(half, address, $"{order.Name()}.{ScopeName(access.Scope)}.{SpaceName(access)}");
    }

    /// <summary>A register with the shared::cluster address of a shared address, which may name another block.</summary>
    public string InCluster(Expr address)
    {
        code.Need(PtxLevel.Clusters);
        var own = code.Compute(
            ScalarType.I32,
            "add.s32",
            SharedBase,
            values.Evaluate(address & ClusterAddress.OffsetMask)
        );
        var rank = values.Evaluate(ClusterAddress.RankOf(address, clusterSize));
        return code.Compute(ScalarType.I32, "mapa.shared::cluster.u32", own, rank);
    }

    private string AddressOf(MemoryStatement access)
    {
        if (
            clusterSize > 1
            && access is { Access.Space: Space.Shared, Address: not Constant { Bits: <= ClusterAddress.OffsetMask } }
        )
        {
            return $"[{InCluster(access.Address)}]";
        }

        var start = access.Access.Space switch
        {
            Space.Global => GlobalBase,
            Space.Shared => SharedBase,
            Space.Private => PrivateBase,
        };
        if (access.Address is Constant { Bits: <= int.MaxValue } offset)
        {
            return $"[{start}+{offset.Signed}]";
        }

        var type = access.Access.Space == Space.Shared ? ScalarType.I32 : ScalarType.I64;
        return $"[{code.Compute(type, $"add.{type.Signed()}", start, values.Evaluate(access.Address.ConvertTo(type, ConversionKind.Unsigned)))}]";
    }

    private string Strength(MemoryStatement statement)
    {
        var access = statement.Access;
        if (access.Space == Space.Private || access is { IsAtomic: false, Volatile: false })
        {
            return "";
        }

        if (!access.IsAtomic)
        {
            Note(
                "a plain access that the compiler must keep is run as volatile, which PTX makes relaxed at system scope"
            );
            return ".volatile";
        }

        // Only volatile stops the assembler from dropping a load whose value goes unused.
        var needsVolatile =
            access is { Volatile: true, Order: Order.Relaxed }
            && (access.Scope == Scope.System || (statement is Load load && !readVariables.Contains(load.Target)));
        return needsVolatile || !target.HasMemoryModel
            ? ".volatile"
            : $".{(access.Order == Order.Relaxed ? "relaxed" : statement is Load ? "acquire" : "release")}.{ScopeName(access.Scope)}";
    }

    private void WriteAtomic(Atomic atomic, string address)
    {
        var access = atomic.Access;
        var order = target.HasMemoryModel
            ? $".{(access.Order == Order.SeqCst ? Order.AcqRel : access.Order).Name()}"
            : "";
        var scope = target.HasScopedAtomics ? $".{ScopeName(access.Scope)}" : "";
        var opcode = $"atom{order}{scope}.{SpaceName(access)}.{OperationName(atomic.Op, atomic.ValueType)}";
        if (atomic is { Op: AtomicOp.Exchange } && atomic.ValueType.IsFloat())
        {
            var bits = atomic.Bytes == 4 ? ScalarType.I32 : ScalarType.I64;
            var old = code.Temporary(bits);
            Ordered(atomic, opcode, old, address, values.Evaluate(atomic.Operand.ConvertTo(bits, ConversionKind.Bits)));
            code.Write($"mov.{bits.Register()}", values.NameOf(atomic.Target), old);
            return;
        }

        string[] expected = atomic.Expected is null ? [] : [values.Evaluate(atomic.Expected)];
        Ordered(atomic, opcode, [values.NameOf(atomic.Target), address, .. expected, values.Evaluate(atomic.Operand)]);
    }

    private void AddByExchanging(Atomic add, string address)
    {
        var (operand, again, space) = (values.Evaluate(add.Operand), code.NewLabel("retry"), SpaceName(add.Access));
        var seen = code.Compute(ScalarType.I64, $"ld.volatile.{space}.u64", address);
        code.Place(again);
        var expected = code.Compute(ScalarType.I64, "mov.b64", seen);
        var sum = code.Compute(
            ScalarType.F64,
            "add.rn.f64",
            code.Compute(ScalarType.F64, "mov.b64", expected),
            operand
        );
        Ordered(add, $"atom.{space}.cas.b64", seen, address, expected, code.Compute(ScalarType.I64, "mov.b64", sum));
        code.Write($"@{code.Compute(ScalarType.Bool, "setp.ne.s64", seen, expected)} bra", again);
        code.Write("mov.b64", values.NameOf(add.Target), seen);
    }

    /// <summary>Writes an access between the fences that its order needs.</summary>
    private void Ordered(MemoryStatement statement, string opcode, params ReadOnlySpan<string> operands)
    {
        var (_, order, scope, _) = statement.Access;
        if (order == Order.SeqCst || (!target.HasMemoryModel && order.Releases()))
        {
            WriteFence(Order.SeqCst, scope);
        }

        code.Write(opcode, operands);
        if (!target.HasMemoryModel && order.Acquires() && statement is not Store)
        {
            WriteFence(Order.SeqCst, scope);
        }

        if (statement.Access.IsAtomic)
        {
            NoteOldChip();
        }
    }

    private void WriteFence(Order order, Scope scope)
    {
        NoteOldChip();
        code.Write(
            target.HasMemoryModel
                ? $"fence.{(order == Order.SeqCst ? "sc" : "acq_rel")}.{ScopeName(scope)}"
                : $"membar.{(scope == Scope.Device ? "gl" : ScopeName(scope))}"
        );
    }

    private string ScopeName(Scope scope)
    {
        if (scope == Scope.Subgroup)
        {
            Note("subgroup scope is run as block scope, the narrowest that PTX has");
        }

        return scope switch
        {
            Scope.System => "sys",
            Scope.Device => "gpu",
            Scope.Cluster when clusterSize > 1 => "cluster",
            Scope.Subgroup or Scope.Block or Scope.Cluster => "cta",
        };
    }

    private void NoteSpaces(Spaces spaces)
    {
        if (spaces != Spaces.All)
        {
            Note("a fence or barrier on some spaces is run as one on all of them");
        }
    }

    private void NoteOldChip()
    {
        if (!target.HasMemoryModel)
        {
            Note("before sm_70, atomic loads and stores are run as volatile, and every order as a full membar");
        }

        // NVIDIA's own C++ library builds atomics this way from sm_60, and offers none before.
        if (!target.HasScopedAtomics)
        {
            Note("before sm_60, NVIDIA promises no memory model for volatile and membar", weakens: true);
        }
    }

    private void Note(string description, bool weakens = false)
    {
        var deviation = new Deviation(description, weakens);
        if (!deviations.Contains(deviation))
        {
            deviations.Add(deviation);
        }
    }
}
