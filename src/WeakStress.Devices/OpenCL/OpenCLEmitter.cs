using System.Text;
using WeakStress.Base;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Lowering;
using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>Writes a kernel as OpenCL C. Users' text reaches it only through <see cref="KernelNames"/>.</summary>
internal sealed class OpenCLEmitter
{
    // Compilers refuse braces nested 256 deep, so a deeper branch is written with jumps.
    private const int DeepestBraces = 100;

    /// <summary>The C labels that have been jumped to and not yet placed. Copies of one loop share a label, and get a name each.</summary>
    private readonly Dictionary<(Label Label, string Where), string> targets = [];
    private readonly OpenCLModule module;
    private readonly OpenCLExpressions expressions;
    private readonly OpenCLAtomics atomics;
    private readonly OpenCLAccesses accesses;
    private Label? innermostLoop;
    private Site? lastSite;

    private OpenCLEmitter(Kernel kernel, DeviceInfo device)
    {
        module = new OpenCLModule(device);
        expressions = new OpenCLExpressions(module);
        atomics = device.Language() == OpenCLFeature.Version12 ? new LegacyAtomics(module) : new OrderedAtomics(module);
        accesses = new OpenCLAccesses(module, expressions, atomics, kernel);
    }

    public static EmittedKernel Emit(Kernel written, DeviceInfo device)
    {
        var capabilities = OpenCLFeature.CapabilitiesOf(device);
        List<Deviation> deviations =
        [
            .. SynchronousCopies.DeviationsOf(written),
            .. RemotePromotion.DeviationsOf(written),
        ];
        written = ShuffledProducts.Lower(SynchronousCopies.Lower(RemotePromotion.Lower(written)));
        capabilities.CheckSizes(written);
        var thread = new ResumableThread();
        var kernel = BlockRounds.Lower(written, device, thread);
        deviations.AddRange(ReferenceEquals(kernel, written) ? [] : [BlockRounds.Deviation]);
        if (FencesAsAtomics.AreNeeded(kernel, device))
        {
            deviations.Add(FencesAsAtomics.Deviation);
            kernel = FencesAsAtomics.Lower(kernel);
        }

        kernel = LaunchProof.Add(SerialLaunches.Lower(kernel), device);
        capabilities.CheckCode(kernel);
        var emitter = new OpenCLEmitter(kernel, device);
        emitter.Write(
            kernel,
            volatiles: device.Has(OpenCLFeature.MistakesUniformity) ? [thread.Awaits, thread.Place] : []
        );
        var options =
            $"-cl-std={device.Language()}{(device.Has(OpenCLFeature.ExactDivision) ? $" -cl-{OpenCLFeature.ExactDivision}" : "")} -w";
        var source = $"// {KernelNames.CommentText(kernel.Name)}, to be built with {options}\n{emitter.module}";
        var code = new KernelCode(
            ".cl",
            Encoding.UTF8.GetBytes(source),
            kernel.BlockSize,
            [.. kernel.Parameters.Select(parameter => parameter.Type)]
        );
        return new EmittedKernel(code with { BuildOptions = options }, [.. emitter.module.Deviations, .. deviations]);
    }

    private void Write(Kernel kernel, ImmutableArray<Variable> volatiles)
    {
        module.Declare("#pragma OPENCL FP_CONTRACT OFF");
        module.Line($"kernel __attribute__((reqd_work_group_size({kernel.BlockSize}, 1, 1)))");
        string[] parameters =
        [
            "global uchar* global_memory",
            $"uint {OpenCLExpressions.BlockCount}",
            .. kernel.Parameters.Select(Declaration),
        ];
        module.Block($"void {KernelCode.EntryPoint}({string.Join(", ", parameters)})", () =>
        {
            Reserve("local", kernel.SharedBytes);
            Reserve("private", kernel.PrivateBytes);
            foreach (var variable in kernel.Variables().Skip(kernel.Parameters.Length))
            {
                module.Line($"{(volatiles.Contains(variable) ? "volatile " : "")}{Declaration(variable)} = 0;");
            }

            module.Line($"if ({OpenCLExpressions.BlockCount} == 0u) return;");
            Write(kernel.Body);
        });
    }

    private string Declaration(Variable variable) => $"{module.TypeName(variable.Type)} {module.Names[variable]}";

    private void Reserve(string space, int bytes)
    {
        if (bytes > 0)
        {
            module.Line($"{space} ulong {space}_words[{(bytes + 7L) / 8}];");
            module.Line($"{space} uchar* {space}_memory = ({space} uchar*){space}_words;");
        }
    }

    private void Write(ImmutableArray<Statement> body)
    {
        foreach (var statement in body)
        {
            module.Site = statement.Site;
            if (
                statement is { Site: { } site } and not Assign
                && (site.File, site.Line) != (lastSite?.File, lastSite?.Line)
            )
            {
                lastSite = site;
                module.Line($"// {KernelNames.CommentText(Path.GetFileName(site.File))}:{site.Line}");
            }

            Write(statement);
        }
    }

    private void Write(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                module.Line($"{module.Names[assign.Target]} = {expressions.Write(assign.Value)};");
                break;
            case MemoryStatement access:
                accesses.Write(access);
                break;
            case Fence fence:
                atomics.Fence(fence.Order, fence.Scope, fence.Spaces);
                break;
            case Ir.Barrier barrier:
                module.Line($"barrier({OpenCLAtomics.Flags(barrier.Spaces)});");
                break;
            case If branch:
                Write(branch);
                break;
            case Loop loop:
                Write(loop);
                break;
            case Region region:
                Write(region.Body);
                Land(region.Label, "end");
                break;
            case Break jump:
                module.Line(jump.Label == innermostLoop ? "break;" : Jump(jump.Label, "end"));
                break;
            case Continue jump:
                module.Line(jump.Label == innermostLoop ? "continue;" : Jump(jump.Label, "next"));
                break;
            case Return:
                module.Line("return;");
                break;
            default:
                throw new ArgumentException($"{statement.GetType().Name} should have been lowered.", nameof(statement));
        }
    }

    private void Write(If branch)
    {
        var condition = expressions.Write(branch.Condition);
        if (module.Depth < DeepestBraces)
        {
            module.Block($"if ({condition})", () => Write(branch.Then));
            if (!branch.Else.IsEmpty)
            {
                module.Block("else", () => Write(branch.Else));
            }

            return;
        }

        var label = new Label("branch");
        module.Line($"if (!({condition})) {Jump(label, "else")}");
        Write(branch.Then);
        module.Line(Jump(label, "end"));
        Land(label, "else");
        Write(branch.Else);
        Land(label, "end");
    }

    private void Write(Loop loop)
    {
        var outer = innermostLoop;
        innermostLoop = loop.Label;
        module.Block("for (;;)", () =>
        {
            Write(loop.Body);
            Land(loop.Label, "next");
        });
        innermostLoop = outer;
        Land(loop.Label, "end");
    }

    private string Jump(Label label, string where)
    {
        if (!targets.TryGetValue((label, where), out var target))
        {
            targets[(label, where)] = target = $"{module.Names[new Label(label.Name)]}_{where}";
        }

        return $"goto {target};";
    }

    private void Land(Label label, string where)
    {
        if (targets.Remove((label, where), out var target))
        {
            module.Line($"{target}:;");
        }
    }
}
