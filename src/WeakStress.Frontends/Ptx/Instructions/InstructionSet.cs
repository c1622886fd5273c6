using WeakStress.Frontends.Ptx.Syntax;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Sends each instruction that is not a branch to its translation.</summary>
internal static class InstructionSet
{
    public static void Translate(Step step)
    {
        step.Code.Site = step.Frame.SiteOf(step.Instruction);
        var translate = Find(step) ?? throw step.Unsupported();
        if (step.Guard() is { } guard)
        {
            step.Code.If(guard, () => translate(step));
        }
        else
        {
            translate(step);
        }

        step.Finish();
    }

    private static Action<Step>? Find(Step step) =>
        step.Opcode switch
        {
            "add" or "sub" or "mul" or "fma" when step.Take(".f32x2") => FloatArithmetic.OnPairOfSingles,
            "mov" or "ld" or "st" or "atom" when step.Instruction.Modifiers.Contains(".b128") =>
                WideOperations.Translate,
            "barrier" when step.Instruction.Modifiers.Contains(".cluster") => ClusterOperations.Barrier,
            "isspacep" when step.Instruction.Modifiers.Any(modifier => modifier is ".shared" or ".shared::cta") =>
                ClusterOperations.IsInOwnBlock,
            "mapa" => ClusterOperations.Map,
            "getctarank" => ClusterOperations.Rank,
            "add"
            or "sub"
            or "mul"
            or "mad"
            or "div"
            or "abs"
            or "neg"
            or "min"
            or "max" when step.Has(TypeKind.Real) => FloatArithmetic.Translate,
            "fma" or "rcp" or "sqrt" or "rsqrt" or "sin" or "cos" or "lg2" or "ex2" or "tanh" or "copysign" =>
                FloatArithmetic.Translate,
            "add" or "sub" or "addc" or "subc" => IntegerArithmetic.Add,
            "mul" or "mad" or "madc" or "mul24" or "mad24" => IntegerArithmetic.Multiply,
            "div" or "rem" or "abs" or "neg" or "min" or "max" or "sad" => IntegerArithmetic.Other,
            "dp4a" or "dp2a" => IntegerArithmetic.DotProduct,
            "vadd" or "vshl" or "vshr" => IntegerArithmetic.Video,
            "and" or "or" or "xor" or "not" or "cnot" => BitOperations.Logic,
            "vabsdiff2" or "vabsdiff4" => IntegerArithmetic.PackedDifference,
            "fns" => BitOperations.FindNth,
            "lop3" => BitOperations.TruthTable,
            "shl" or "shr" => BitOperations.Shift,
            "shf" => BitOperations.FunnelShift,
            "popc" or "clz" or "bfind" or "brev" => BitOperations.Count,
            "bfe" or "bfi" or "szext" or "bmsk" => BitOperations.Field,
            "prmt" => BitOperations.Permute,
            "setp" => Comparisons.SetPredicate,
            "set" => Comparisons.Set,
            "selp" or "slct" => Comparisons.Select,
            "testp" => Comparisons.Test,
            "mov" => Conversions.Move,
            "cvt" when step.Instruction.Modifiers.Contains(ScaleFactors.Pair) => ScaleFactors.Convert,
            "cvt" => Conversions.Convert,
            "cvta" => Addresses.Convert,
            "isspacep" => Addresses.Test,
            "cp" => AsyncCopies.Translate,
            "mbarrier" => MbarrierOperations.Translate,
            "st" or "red" when step.Instruction.Modifiers.Contains(".async") => AsyncCopies.StoreValue,
            "ld" or "ldu" => MemoryAccesses.Load,
            "st" => MemoryAccesses.Store,
            "atom" or "red" => MemoryAccesses.Atomic,
            "fence" or "membar" => Synchronisation.Fence,
            "bar" or "barrier" => Synchronisation.Barrier,
            "shfl" => WarpOperations.Shuffle,
            "vote" => WarpOperations.Vote,
            "match" => WarpOperations.Match,
            "redux" => WarpOperations.Reduce,
            "elect" => WarpOperations.Elect,
            "activemask" => WarpOperations.ActiveMask,
            "griddepcontrol" => Synchronisation.GridDependency,
            "ldmatrix" => MatrixMoves.Load,
            "stmatrix" => MatrixMoves.Store,
            "movmatrix" => MatrixMoves.Transpose,
            "mma" => MatrixProducts.Multiply,
            "wmma" => MatrixProducts.OnFragments,
            "wgmma" => WarpgroupProducts.Translate,
            "setmaxnreg" => Hint,
            "call" => Calls.Translate,
            "nanosleep" or "prefetch" or "prefetchu" or "applypriority" or "createpolicy" or "pmevent" => Hint,
            _ => null,
        };

    /// <summary>These change only how fast a kernel runs.</summary>
    private static void Hint(Step step)
    {
        step.TakeAll(_ => true);
        if (step.OperandCount > 0)
        {
            step.Skip(step.OperandCount - 1);
        }
    }
}
