using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Hands each instruction that is not control flow to the part that knows it.</summary>
internal sealed class Instructions(Translation here, MemoryAccesses memory)
{
    private readonly Synchronisation synchronisation = new(here, memory);
    private readonly GlslLibrary glsl = new(here, memory);
    private readonly Subgroups subgroups = new(here);

    public void Translate()
    {
        switch (here.At.Op)
        {
            case Op.Store:
                memory.Store(here.Operand(0), here.OperandOrLargeZero(1), 2);
                break;
            case Op.CopyMemory:
                memory.Copy();
                break;
            case Op.AtomicStore:
                synchronisation.Atomic();
                break;
            case Op.MemoryBarrier:
                synchronisation.Fence();
                break;
            case Op.ControlBarrier:
                synchronisation.Barrier();
                break;
            case Op.LifetimeStart or Op.LifetimeStop or Op.AssumeTrueKHR:
                break;
            default:
                here.Define(Result() ?? throw here.At.Unsupported("an instruction that has no translation"));
                break;
        }
    }

    private Value? Result() =>
        here.At.Op switch
        {
            Op.Variable => memory.Variable(),
            Op.Load => here.Result(memory.Load(here.Operand(2), 3)),
            Op.AccessChain or Op.InBoundsAccessChain or Op.PtrAccessChain or Op.InBoundsPtrAccessChain =>
                memory.Chain(),
            Op.ArrayLength => memory.ArrayLength(),
            Op.ExtInst => here.Module.InstructionSets.GetValueOrDefault(here.At[2]) switch
            {
                GlslLibrary.InstructionSet => glsl.Translate(),
                null => throw here.At.Damaged($"%{here.At[2]} is not an instruction set"),
                var other => throw here.At.Unsupported($"the instruction set {other}"),
            },
            var op when Synchronisation.IsAtomic(op) => synchronisation.Atomic(),
            var op when Subgroups.Has(op) => subgroups.Translate(),
            _ => Arithmetic.Translate(here)
                ?? Conversions.Translate(here)
                ?? Composites.Translate(here)
                ?? LinearAlgebra.Translate(here),
        };
}
