using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Frontends.Spirv.Translating;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv;

/// <summary>One compute shader of a module.</summary>
internal sealed class EntryPoint
{
    private readonly SpirvModule module;
    private readonly Instruction declaration;
    private readonly SpirvFunction function;
    private readonly List<Instruction> reached;
    private readonly Resources resources;

    /// <param name="takesAllResources">Even those that it does not use, so that a define does not change its arguments.</param>
    public EntryPoint(SpirvModule module, Instruction declaration, bool takesAllResources)
    {
        (this.module, this.declaration, function) = (module, declaration, module.Functions[declaration[1]]);
        reached = Reach();
        var used = reached.SelectMany(Pointers).ToHashSet();
        var counts = reached.Exists(at => at.Op == Op.AccessChain && Resources.IsCounter(module, at[2]));
        resources = new Resources(
            module,
            module.Variables.Values.Where(variable =>
                (takesAllResources || used.Contains(variable[1]))
                && (counts || !Resources.IsCounter(module, variable[1]))
            )
        );
        var site = function.Header.Line
            ?? reached.Find(at => at.Line is not null)?.Line
            ?? new Site(declaration.Path, 0);
        Signature = new KernelSignature(declaration.Text(2), site, resources.Parameters)
        {
            RequiredBlock = WorkgroupSize(),
        };
    }

    public KernelSignature Signature { get; }

    public LoweredKernel Lower(LaunchShape shape)
    {
        shape.Check(Signature);
        var here = new Translation(module, declaration);
        var memory = new MemoryAccesses(here) { FencesCarryWrites = Synchronisation.CarryWrites(module, reached) };
        var globals = new GlobalVariables(here, memory, resources, shape, Signature.Site);
        here.Globals = globals.PointerTo;
        var body = here.Code.Capture(() => new Call(here, new Instructions(here, memory), function, null).Inline([]));
        body = Reconvergence.Apply(FencedBarriers.Apply(KernelFinisher.Simplify([.. globals.Prologue, .. body])));
        var lowered = KernelFinisher.Finish(
            new KernelDraft(Signature, shape, [.. globals.Parameters], body, [.. globals.Shared])
        );
        return lowered with { Notes = [.. Notes(lowered.Kernel)] };
    }

    /// <summary>The operands that may be a variable of the module. Others may be literals, which only look like ids.</summary>
    private static uint[] Pointers(Instruction at) =>
        at.Op switch
        {
            Op.Store or Op.AtomicStore or Op.ReturnValue => [at[0]],
            Op.CopyMemory => [at[0], at[1]],
            Op.FunctionCall or Op.Select or Op.Phi => at.From(2),
            (>= Op.AccessChain and <= Op.ArrayLength) or Op.Load or Op.CopyObject => [at[2]],
            _ => Synchronisation.IsAtomic(at.Op) ? [at[2]] : [],
        };

    private IEnumerable<string> Notes(Kernel kernel)
    {
        if (module.Lines.Files.Count == 0)
        {
            yield return $"{Path.GetFileName(declaration.Path)} has no debug lines, so its places are word offsets: compile it with -g";
        }

        if (kernel.AllStatements().Any(statement => statement is WarpStatement))
        {
            yield return $"subgroups have {Kernel.WarpSize} invocations on every device, and reconverge wherever control flow merges";
        }
    }

    /// <summary>The instructions of the entry function and of all that it calls.</summary>
    private List<Instruction> Reach()
    {
        var (instructions, seen, pending) = (
            new List<Instruction>(),
            new HashSet<SpirvFunction> { function },
            new Queue<SpirvFunction>([function])
        );
        while (pending.TryDequeue(out var next))
        {
            foreach (var at in next.Blocks.Values.SelectMany(block => block.Phis.Concat(block.Body).Append(block.End)))
            {
                instructions.Add(at);
                if (at.Op == Op.FunctionCall && module.Functions.TryGetValue(at[2], out var callee) && seen.Add(callee))
                {
                    pending.Enqueue(callee);
                }
            }
        }

        return instructions;
    }

    private Dim3 WorkgroupSize()
    {
        if (module.WorkgroupSize?.Parts is [Constant x, Constant y, Constant z])
        {
            return new Dim3((int)x.Bits, (int)y.Bits, (int)z.Bits);
        }

        var mode = module.LocalSizes.GetValueOrDefault(declaration[1])
            ?? throw declaration.Damaged("the shader states no workgroup size");
        return new Dim3(Size(2), Size(3), Size(4));

        int Size(int operand) =>
            (int)(
                (ExecutionMode)mode[1] == ExecutionMode.LocalSize
                    ? mode[operand]
                    : new Translation(module, mode).Literal(operand)
            );
    }
}
