using System.Text;
using WeakStress.Base;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Devices.Cuda;

/// <summary>Writes a kernel as a PTX module. Its first parameter is the global allocation, and the kernel's own follow.</summary>
internal sealed class PtxKernelWriter
{
    private const int MaxPrivateBytes = 512 << 10;
    private const int MaxStaticSharedBytes = 48 << 10;

    /// <summary>A larger cluster needs an attribute that the launch does not set.</summary>
    private const int PortableClusterSize = 8;

    /// <summary>Parameters may take 4,096 bytes, and the allocation's address takes 8.</summary>
    private const int MaxParameterBytes = 4096 - 8;

    private readonly PtxCode code = new();
    private readonly Dictionary<Label, (string Start, string End)> labels = [];
    private readonly PtxExpressionWriter values;
    private readonly PtxMemoryWriter memory;
    private readonly PtxPrimitiveWriter primitives;
    private readonly PtxMatrixWriter matrices;
    private readonly PtxAsyncWriter asynchrony;
    private readonly Kernel kernel;
    private readonly PtxTarget target;
    private (string, int)? commented;

    private PtxKernelWriter(Kernel kernel, PtxTarget target)
    {
        (this.kernel, this.target) = (kernel, target);
        values = new PtxExpressionWriter(code);
        memory = new PtxMemoryWriter(
            code,
            values,
            target,
            [.. kernel.AllStatements().SelectMany(Traversal.ReadVariables)],
            kernel.ClusterSize
        );
        matrices = new PtxMatrixWriter(code, values);
        primitives = new PtxPrimitiveWriter(code, values);
        asynchrony = new PtxAsyncWriter(code, values, memory, kernel.ClusterSize);
    }

    private int SharedAlignment =>
        kernel.AllStatements().Any(statement => statement is Primitive { Op: PrimitiveOp.WarpgroupMultiply })
            ? PtxMatrixWriter.SharedAlignment
            : 16;

    /// <exception cref="UnsupportedException">The kernel is past one of the device's limits.</exception>
    public static (string Text, ImmutableArray<Deviation> Deviations) Write(Kernel kernel, DeviceInfo device)
    {
        var capabilities = CapabilitiesOf(device);
        var promoted = RemotePromotion.DeviationsOf(kernel);
        kernel = RemotePromotion.Lower(kernel);
        kernel = capabilities.HasPrimitive(PrimitiveOp.WaitForPrimary) ? kernel : SerialLaunches.Lower(kernel);
        kernel = PtxMatrixWriter.HasProducts(kernel, PtxTarget.Of(device)) ? kernel : ShuffledProducts.Lower(kernel);
        ImmutableArray<Deviation> lowered = [];
        if (!PtxAsyncWriter.CanWriteAll(kernel, PtxTarget.Of(device)))
        {
            lowered = SynchronousCopies.DeviationsOf(kernel);
            kernel = SynchronousCopies.Lower(kernel, hasNamedBarriers: true);
        }

        var target = PtxTarget.Of(device);
        capabilities = capabilities with
        {
            HasPrimitive = op =>
                op.IsOfWarpgroup()
                    ? lowered.IsEmpty && PtxMatrixWriter.HasWarpgroups(target)
                    : op is PrimitiveOp.MatrixMultiply or PrimitiveOp.MatrixProduct
                        || (op.IsAsync() && lowered.IsEmpty)
                        || op.IsNamedBarrier()
                        || PtxPrimitiveWriter.CanWrite(op, target),
        };
        capabilities.CheckSizes(kernel);
        capabilities.CheckCode(kernel);

        var writer = new PtxKernelWriter(SoftwareMath.ExpandInDoubles(kernel), PtxTarget.Of(device));
        return (writer.Module(), [.. promoted, .. lowered, .. writer.memory.Deviations, .. writer.matrices.Deviations]);
    }

    /// <summary>A module may declare only 48 KiB. A kernel that needs more gets all of its shared memory from the launch.</summary>
    public static int DynamicSharedBytes(Kernel kernel) =>
        kernel.SharedBytes > MaxStaticSharedBytes ? kernel.SharedBytes : 0;

    private static Capabilities CapabilitiesOf(DeviceInfo device)
    {
        var target = PtxTarget.Of(device);
        return new(device.Id, Missing)
        {
            MaxClusterSize = target.Has(PtxLevel.Clusters) ? PortableClusterSize : 1,
            HasPrimitive = op => PtxPrimitiveWriter.CanWrite(op, target),
            MaxBlockSize = device.MaxBlockSize,
            MaxSharedBytes = device.MaxSharedBytes,
            MaxPrivateBytes = MaxPrivateBytes,
            MaxParameterBytes = MaxParameterBytes,
        };

        string? Missing(KernelFeature feature) =>
            feature switch
            {
                KernelFeature.Int64
                or KernelFeature.Float64
                or KernelFeature.GlobalInt64Atomics
                or KernelFeature.SharedInt64Atomics => null,
                KernelFeature.Int128Atomics => target.Has(PtxLevel.WideAtomics) ? null : "sm_90",
            };
    }

    private string Module()
    {
        var variables = kernel.Variables().ToList();
        List<string> declarations =
        [
            .. variables.Select(variable => $".reg .{variable.Type.Register()} {values.NameOf(variable)}"),
            .. WriteBases(),
        ];
        for (var index = 0; index < variables.Count; index++)
        {
            if (index < kernel.Parameters.Length)
            {
                code.Write(
                    $"ld.param.{variables[index].Type.Unsigned()}",
                    values.NameOf(variables[index]),
                    $"[argument_{index}]"
                );
            }
            else
            {
                values.Assign(variables[index], Constant.Of(variables[index].Type, 0));
            }
        }

        Write(kernel.Body);
        code.Write("ret");
        if (kernel.ClusterSize > 1)
        {
            code.Need(PtxLevel.Clusters);
        }

        var level = target.LevelFor(code.Level);
        var parameters = kernel.Parameters.Select(
            (parameter, index) => $",\n\t.param .{parameter.Type.Unsigned()} argument_{index}"
        );
        return new StringBuilder()
            .Append("// ")
            .Append(KernelNames.CommentText(kernel.Name))
            .Append("\n.version ")
            .Append(level.VersionName)
            .Append("\n.target ")
            .Append(level.TargetName)
            .Append("\n.address_size 64\n\n")
            .Append(
                DynamicSharedBytes(kernel) > 0
                    ? $".extern .shared .align {SharedAlignment} .b8 shared_memory[];\n\n"
                    : ""
            )
            .Append(".visible .entry " + KernelCode.EntryPoint + "(\n\t.param .u64 allocation")
            .AppendJoin("", parameters)
            .Append("\n)\n.reqntid ")
            .Append(kernel.BlockSize)
            .Append(", 1, 1\n")
            .Append(kernel.ClusterSize > 1 ? $".explicitcluster\n.reqnctapercluster {kernel.ClusterSize}, 1, 1\n" : "")
            .Append("{\n")
            .AppendJoin("", code.Declarations.Concat(declarations).Select(declaration => $"\t{declaration};\n"))
            .Append('\n')
            .Append(code)
            .Append("}\n")
            .ToString();
    }

    /// <summary>Loads the start of each space into a register, and gives what that needs declared.</summary>
    private List<string> WriteBases()
    {
        List<string> declarations = [$".reg .b64 {PtxMemoryWriter.GlobalBase}"];
        code.Write(
            "cvta.to.global.u64",
            PtxMemoryWriter.GlobalBase,
            code.Compute(ScalarType.I64, "ld.param.u64", "[allocation]")
        );
        if (kernel.SharedBytes > 0)
        {
            declarations.Add($".reg .b32 {PtxMemoryWriter.SharedBase}");
            if (DynamicSharedBytes(kernel) == 0)
            {
                declarations.Add($".shared .align {SharedAlignment} .b8 shared_memory[{kernel.SharedBytes}]");
            }

            code.Write("mov.u32", PtxMemoryWriter.SharedBase, "shared_memory");
        }

        if (kernel.PrivateBytes > 0)
        {
            declarations.AddRange(
                $".reg .b64 {PtxMemoryWriter.PrivateBase}",
                $".local .align 8 .b8 private_memory[{kernel.PrivateBytes}]"
            );
            code.Write("mov.u64", PtxMemoryWriter.PrivateBase, "private_memory");
        }

        return declarations;
    }

    private void Write(ImmutableArray<Statement> body)
    {
        foreach (var (index, statement) in body.Index())
        {
            if (statement.Site is { } site && (site.File, site.Line) != commented)
            {
                commented = (site.File, site.Line);
                code.Comment($"{Path.GetFileName(site.File)}:{site.Line}");
            }

            values.Forget();
            if (statement is Load load && body.ElementAtOrDefault(index + 1) is MemoryStatement next)
            {
                memory.KeepClose(load, next);
            }

            Write(statement);
        }
    }

    private void Write(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                values.Assign(assign.Target, assign.Value);
                break;
            case MemoryStatement access:
                memory.Write(access);
                break;
            case Fence fence:
                memory.Write(fence);
                break;
            case Ir.Barrier barrier:
                memory.Write(barrier);
                break;
            case WarpStatement warp:
                WriteWarp(warp);
                break;
            case Primitive primitive when matrices.TryWrite(primitive):
                break;
            case Primitive primitive when primitive.Op.IsAsync():
                asynchrony.Write(primitive);
                break;
            case Primitive primitive:
                primitives.Write(primitive);
                break;
            case If branch:
                WriteIf(branch);
                break;
            case Loop loop:
                WriteLabelled(loop.Label, [.. loop.Body, new Continue(loop.Label)], repeats: true);
                break;
            case Region region:
                WriteLabelled(region.Label, region.Body, repeats: false);
                break;
            case Break or Continue:
                code.Write("bra", Destination(statement));
                break;
            case Return:
                code.Write("ret");
                break;
            default:
                throw new InvalidOperationException($"{statement.GetType().Name} has no PTX form.");
        }
    }

    private string Destination(Statement jump) =>
        jump is Break leave ? labels[leave.Label].End : labels[((Continue)jump).Label].Start;

    private void WriteLabelled(Label label, ImmutableArray<Statement> body, bool repeats)
    {
        var (start, end) = labels[label] = (repeats ? code.NewLabel("loop") : "", code.NewLabel("end"));
        if (repeats)
        {
            code.Place(start);
        }

        Write(body);
        code.Place(end);
    }

    private void WriteIf(If branch)
    {
        var condition = values.Evaluate(branch.Condition);
        if (branch is { Then: [Break or Continue], Else: [] })
        {
            code.Write($"@{condition} bra", Destination(branch.Then[0]));
            return;
        }

        var end = code.NewLabel("endif");
        var otherwise = branch.Else.IsEmpty ? end : code.NewLabel("else");
        code.Write($"@!{condition} bra", otherwise);
        Write(branch.Then);
        if (!branch.Else.IsEmpty)
        {
            code.Write("bra", end);
            code.Place(otherwise);
            Write(branch.Else);
        }

        code.Place(end);
    }

    private void WriteWarp(WarpStatement warp)
    {
        switch (warp.Op)
        {
            case WarpOp.Sync:
                code.Write("bar.warp.sync", values.Evaluate(warp.Mask));
                break;
            case WarpOp.Ballot:
                code.Write(
                    "vote.sync.ballot.b32",
                    values.NameOf(warp.Target!),
                    values.Evaluate(warp.Value!),
                    values.Evaluate(warp.Mask)
                );
                break;
            case WarpOp.Shuffle:
                code.Write(
                    "shfl.sync.idx.b32",
                    values.NameOf(warp.Target!),
                    values.Evaluate(warp.Value!),
                    values.Evaluate(warp.Lane!),
                    "31",
                    values.Evaluate(warp.Mask)
                );
                break;
            case WarpOp.ActiveMask:
                code.Write("activemask.b32", values.NameOf(warp.Target!));
                break;
            default:
                throw new InvalidOperationException($"{warp.Op} has no PTX form.");
        }
    }
}
