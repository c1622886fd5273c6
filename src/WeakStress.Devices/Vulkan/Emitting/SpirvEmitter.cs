using WeakStress.Base;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>Writes a kernel whose jumps, orders and accesses have been lowered as a module with one compute entry point.</summary>
internal sealed class SpirvEmitter
{
    private const int LongestFileName = 4096;

    private readonly SpirvWriter writer;
    private readonly ValueEmitter values;
    private readonly MemoryArrays arrays;
    private readonly MemoryEmitter memory;
    private readonly Stack<(uint Next, uint Exit)> loops = [];
    private readonly Dictionary<string, uint> files = [];

    private SpirvEmitter(Kernel kernel, VulkanFeatures features)
    {
        writer = new SpirvWriter(features);
        values = new ValueEmitter(writer);
        arrays = new MemoryArrays(writer, kernel);
        memory = new MemoryEmitter(writer, values, arrays);
    }

    public static byte[] Emit(Kernel kernel, VulkanFeatures features) =>
        new SpirvEmitter(kernel, features).Module(kernel);

    private byte[] Module(Kernel kernel)
    {
        writer.Use(Capability.Shader);
        var (main, nothing) = (writer.NewId(), writer.Type(Op.TypeVoid));
        writer.Add(Section.Locals, Op.Function, nothing, main, 0, writer.Type(Op.TypeFunction, nothing));
        writer.Add(Section.Locals, Op.Label, writer.NewId());
        foreach (var (index, parameter) in kernel.Parameters.Index())
        {
            values.Assign(parameter, arrays.Argument(index, parameter.Type));
        }

        if (Emit(kernel.Body))
        {
            writer.Do(Op.Return);
        }

        writer.Do(Op.FunctionEnd);
        Header(main, kernel.BlockSize);
        return writer.ToBytes();
    }

    private void Header(uint main, int blockSize)
    {
        var hasModel = writer.Has(VulkanFeatures.VulkanMemoryModel);
        if (hasModel)
        {
            writer.Use(Capability.VulkanMemoryModel, "SPV_KHR_vulkan_memory_model");
        }

        const uint LogicalAddressing = 0;
        writer.Add(
            Section.Header,
            Op.MemoryModel,
            LogicalAddressing,
            (uint)(hasModel ? SpirvMemoryModel.Vulkan : SpirvMemoryModel.Glsl450)
        );
        writer.Add(
            Section.Header,
            Op.EntryPoint,
            [(uint)ExecutionModel.GLCompute, main, .. SpirvWriter.Text(KernelCode.EntryPoint), .. values.Inputs]
        );
        writer.Add(Section.Modes, Op.ExecutionMode, main, (uint)ExecutionMode.LocalSize, (uint)blockSize, 1, 1);
        Preserve(
            VulkanFeatures.ShaderSignedZeroInfNanPreserveFloat32,
            Capability.SignedZeroInfNanPreserve,
            ExecutionMode.SignedZeroInfNanPreserve,
            32
        );
        Preserve(
            VulkanFeatures.ShaderSignedZeroInfNanPreserveFloat64,
            Capability.SignedZeroInfNanPreserve,
            ExecutionMode.SignedZeroInfNanPreserve,
            64
        );
        Preserve(
            VulkanFeatures.ShaderDenormPreserveFloat32,
            Capability.DenormPreserve,
            ExecutionMode.DenormPreserve,
            32
        );
        Preserve(
            VulkanFeatures.ShaderDenormPreserveFloat64,
            Capability.DenormPreserve,
            ExecutionMode.DenormPreserve,
            64
        );

        void Preserve(VulkanFeatures feature, Capability capability, ExecutionMode mode, uint width)
        {
            if (writer.Has(feature) && (width == 32 || writer.Uses(Capability.Float64)))
            {
                writer.Use(capability, "SPV_KHR_float_controls");
                writer.Add(Section.Modes, Op.ExecutionMode, main, (uint)mode, width);
            }
        }
    }

    /// <returns>Whether control reaches the end, so that the last block still needs its branch.</returns>
    private bool Emit(ImmutableArray<Statement> body)
    {
        foreach (var statement in body)
        {
            Locate(statement.Site);
            if (statement is Break or Continue)
            {
                writer.Do(Op.Branch, statement is Break ? loops.Peek().Exit : loops.Peek().Next);
                return false;
            }

            Emit(statement);
        }

        return true;
    }

    private void Emit(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                values.Assign(assign.Target, values.Emit(assign.Value));
                break;
            case MemoryStatement access:
                memory.Emit(access, inLoop: loops.Count > 0);
                break;
            case Fence fence:
                memory.Emit(fence);
                break;
            case Ir.Barrier barrier:
                memory.Emit(barrier);
                break;
            case If branch:
                Emit(branch);
                break;
            case Loop loop:
                Emit(loop);
                break;
            default:
                throw new InvalidOperationException($"{statement.GetType().Name} should have been lowered.");
        }
    }

    private void Emit(If branch)
    {
        var (condition, then, merge) = (values.Emit(branch.Condition), writer.NewId(), writer.NewId());
        var otherwise = branch.Else.IsEmpty ? merge : writer.NewId();
        writer.Do(Op.SelectionMerge, merge, 0);
        writer.Do(Op.BranchConditional, condition, then, otherwise);
        Block(then, branch.Then, merge);
        if (otherwise != merge)
        {
            Block(otherwise, branch.Else, merge);
        }

        Start(merge);
    }

    private void Emit(Loop loop)
    {
        var (header, body, next, exit) = (writer.NewId(), writer.NewId(), writer.NewId(), writer.NewId());
        writer.Do(Op.Branch, header);
        Start(header);
        writer.Do(Op.LoopMerge, exit, next, 0);
        writer.Do(Op.Branch, body);
        loops.Push((next, exit));
        Block(body, loop.Body, next);
        loops.Pop();
        Block(next, [], header);
        Start(exit);
    }

    private void Block(uint label, ImmutableArray<Statement> body, uint successor)
    {
        Start(label);
        if (Emit(body))
        {
            writer.Do(Op.Branch, successor);
        }
    }

    /// <summary>A debug line ends with its block.</summary>
    private void Start(uint label)
    {
        writer.Do(Op.Label, label);
        writer.Site = null;
    }

    private void Locate(Site? site)
    {
        if (site == writer.Site)
        {
            return;
        }

        writer.Site = site;
        if (site is null)
        {
            writer.Do(Op.NoLine);
            return;
        }

        if (!files.TryGetValue(site.File, out var file))
        {
            files[site.File] = file = writer.Declare(
                Section.Strings,
                Op.String,
                SpirvWriter.Text(string.Concat(site.File.Where(c => c != 0).TakeLast(LongestFileName)))
            );
        }

        writer.Do(Op.Line, file, (uint)site.Line, (uint)site.Column);
    }
}
