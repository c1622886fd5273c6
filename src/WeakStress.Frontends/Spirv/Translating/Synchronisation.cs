using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Atomics, fences and barriers.</summary>
internal sealed class Synchronisation(Translation here, MemoryAccesses memory)
{
    public static bool IsAtomic(Op op) =>
        op is (>= Op.AtomicLoad and <= Op.AtomicXor) or Op.AtomicFAddEXT or Op.AtomicFMinEXT or Op.AtomicFMaxEXT;

    /// <summary>Whether the instructions hold semantics that make writes available beyond the workgroup, and some that make them visible.</summary>
    public static bool CarryWrites(SpirvModule module, IEnumerable<Instruction> instructions)
    {
        var all = Semantics.None;
        foreach (var at in instructions.Where(at => IsAtomic(at.Op) || at.Op is Op.MemoryBarrier or Op.ControlBarrier))
        {
            var scope = at.Op switch
            {
                Op.MemoryBarrier => 0,
                Op.ControlBarrier or Op.AtomicStore => 1,
                _ => 3,
            };
            all |= (SpirvScope)Bits(at[scope]) is SpirvScope.CrossDevice or SpirvScope.Device or SpirvScope.QueueFamily
                ? (Semantics)Bits(at[scope + 1])
                : Semantics.None;
        }

        return all.HasFlag(Semantics.MakeAvailable | Semantics.MakeVisible);

        ulong Bits(uint id) => module.Constants.GetValueOrDefault(id)?.Parts is [Constant constant] ? constant.Bits : 0;
    }

    public void Fence()
    {
        if (Ordering.Read(here, 0) is { Order: not Order.Relaxed } ordering)
        {
            here.Code.Fence(ordering.Order, ordering.Scope, ordering.Spaces);
        }
    }

    public void Barrier()
    {
        var (waitsFor, ordering) = (Ordering.ScopeAt(here, 0), Ordering.Read(here, 1));
        if (waitsFor is not (Scope.Block or Scope.Subgroup))
        {
            throw here.At.Unsupported("a barrier whose scope is neither the workgroup nor the subgroup");
        }

        // Early compilers wrote barrier() with no semantics, and GLSL has always made it order shared variables.
        var spaces =
            !here.Module.HasVulkanModel && here.Literal(2) == 0 ? Spaces.Shared
            : ordering is { Order: Order.AcqRel, Scope: >= Scope.Block } ? ordering.Spaces
            : Spaces.None;
        Statement barrier =
            waitsFor == Scope.Block ? new Ir.Barrier(spaces) : new WarpStatement(WarpOp.Sync, Reconvergence.Lanes);
        if (ordering.Order == Order.AcqRel && ordering.Scope == waitsFor)
        {
            here.Code.Add(barrier);
        }
        else
        {
            ordering.Around(here.Code, () => here.Code.Add(barrier));
        }
    }

    /// <returns>The old value, or null for a store.</returns>
    public Value? Atomic()
    {
        var op = here.At.Op;
        var first = op == Op.AtomicStore ? 0 : 2;
        var (pointer, ordering) = (here.Operand(first), Ordering.Read(here, first + 1));
        var space = MemoryAccesses.SpaceOf(memory.TypeOf(pointer));
        if (memory.TypeOf(pointer).Pointee is not NumberType { Bits: >= 32, Kind: not NumberKind.Bool } type)
        {
            throw here.At.Unsupported($"an atomic on {memory.TypeOf(pointer).Pointee.Name}");
        }

        // An ordered access orders both spaces. That is harmless between workgroups, which share only buffers; elsewhere fences say which are meant.
        ordering = ordering with
        {
            Acquires = ordering.Acquires && op != Op.AtomicStore,
            Releases = ordering.Releases && op != Op.AtomicLoad,
        };
        var isOwnOrder =
            ordering.Spaces == Spaces.All
            || (ordering.Spaces == Spaces.Global && space == Space.Global && ordering.Scope >= Scope.Device);
        var access = new Access(space, isOwnOrder ? ordering.Order : Order.Relaxed, ordering.Scope);
        Expr? old = null;
        (isOwnOrder ? default : ordering).Around(here.Code, () => old = Perform(pointer, type, access));
        return old is null ? null : here.Result([old]);
    }

    private Expr? Perform(Value pointer, NumberType type, Access access)
    {
        var (code, address) = (here.Code, memory.AddressOf(pointer));
        switch (here.At.Op)
        {
            case Op.AtomicLoad:
                return code.Load("loaded", address, access, type.Held);
            case Op.AtomicStore:
                code.Store(address, here.Scalar(3, type.Held), access);
                return null;
            case Op.AtomicFMinEXT or Op.AtomicFMaxEXT:
                var (bound, choice) = (
                    here.Scalar(5, type.Held),
                    here.At.Op == Op.AtomicFMinEXT ? BinaryOp.Min : BinaryOp.Max
                );
                return type.FromBits(
                    code,
                    AtomicLoops.Update(code, pointer.Parts[0], type.Bits / 8, access, bits =>
                        type.ToBits(code, type.FromBits(code, bits).Apply(choice, bound))
                    )
                );
        }

        var (op, operand) = here.At.Op switch
        {
            Op.AtomicCompareExchange or Op.AtomicCompareExchangeWeak => (
                AtomicOp.CompareExchange,
                here.Scalar(6, type.Held)
            ),
            Op.AtomicIIncrement => (AtomicOp.Add, Constant.Of(type.Held, 1)),
            Op.AtomicIDecrement => (AtomicOp.Add, Constant.Of(type.Held, -1)),
            Op.AtomicISub => (AtomicOp.Add, -here.Scalar(5, type.Held)),
            var other => (Update(other), here.Scalar(5, type.Held)),
        };
        here.Require(KernelChecker.Accepts(op, type.Held), $"it cannot work on {type.Name}");
        return code.Atomic(
            op,
            address,
            operand,
            access,
            op == AtomicOp.CompareExchange ? here.Scalar(7, type.Held) : null
        );
    }

    private static AtomicOp Update(Op op) =>
        op switch
        {
            Op.AtomicExchange => AtomicOp.Exchange,
            Op.AtomicIAdd or Op.AtomicFAddEXT => AtomicOp.Add,
            Op.AtomicSMin => AtomicOp.Min,
            Op.AtomicUMin => AtomicOp.MinUnsigned,
            Op.AtomicSMax => AtomicOp.Max,
            Op.AtomicUMax => AtomicOp.MaxUnsigned,
            Op.AtomicAnd => AtomicOp.And,
            Op.AtomicOr => AtomicOp.Or,
            _ => AtomicOp.Xor,
        };
}
