using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Experiments.Applications;

/// <summary>Fits a plan to a source: lowers the kernels, lays out memory, and encodes arguments and contents.</summary>
internal sealed class ApplicationBuilder(IKernelSource source, ApplicationPlan plan)
{
    private readonly Dictionary<string, LoweredKernel> lowered = [];
    private readonly OrderedDictionary<string, PlacedBuffer> named = [];
    private readonly OpenInputReader open = new();
    private Relocation relocation = new([]);

    public Application Build()
    {
        plan = plan with { Buffers = [.. plan.Buffers.Select(buffer => RecordBuffers.Resolved(buffer, source))] };
        CheckLimits();
        var orders = Streams.OrderOf(plan.Launches);
        var kernels = plan.Launches.Select(launch => launch.IsTransfer ? null : Lower(launch)).ToList();
        var workspaces = kernels.Select(WorkspaceOf).ToList();
        foreach (
            var name in plan
                .Expectations.Select(expectation => expectation.Buffer)
                .Where(name => plan.Buffers.All(buffer => buffer.Name != name))
        )
        {
            source.Memory.Find(name);
        }

        var overrides = plan.Variables.ToDictionary(variable => (long)FindVariable(variable).Offset);
        var variables = source
            .Memory.Variables.Where(variable => variable.Bytes > 0)
            .Select(variable => View(variable, overrides.GetValueOrDefault(variable.Offset)))
            .ToList();

        // The gap after each buffer makes an access just past it a fault, even through a pointer that was loaded from memory.
        var planner = new MemoryPlanner(source.Memory.End);
        var buffers = plan
            .Buffers.Select(buffer => new PlacedBuffer(
                buffer.Name,
                buffer.Type,
                buffer.Count,
                planner.Take((buffer.Count * buffer.Type.Bytes) + MemoryPlanner.Alignment)
            )
            {
                FormerAddress = buffer.FormerAddress,
                Record = buffer.Record,
                Declared = buffer.Record is { } record
                    ? new DataType.Array(
                        $"{record.Name}[]",
                        record,
                        (int)(buffer.Count * buffer.Type.Bytes / record.Bytes)
                    )
                    : null,
            })
            .ToList();
        buffers
            .Concat(variables.OrderBy(variable => variable.FormerAddress is null))
            .ToList()
            .ForEach(buffer => named.TryAdd(buffer.Name, buffer));
        relocation = new Relocation(buffers.Concat(variables));
        return new Application(
            plan.Name,
            [
                .. variables.Select(
                    (variable, index) => Fill(variable, overrides.GetValueOrDefault(variable.Offset)?.Init, index)
                ),
                .. buffers.Select((buffer, index) => Fill(buffer, plan.Buffers[index].Init, variables.Count + index)),
            ],
            planner.Bytes,
            [
                .. plan.Launches.Select(
                    (launch, index) =>
                        (
                            kernels[index] is { } kernel
                                ? Bind(WithWholeClusters(launch, kernel.Shape), index, kernel, workspaces[index])
                                : TransferLaunch.Bind(launch.Origin.AsTable(), Find)
                        ) with
                        {
                            Order = orders[index],
                        }
                ),
            ]
        )
        {
            Files = source.Files,
            OpenInputs = [.. open.Inputs],
            Expectations = [.. plan.Expectations.Select(Expect)],
            PostCondition = plan.PostCondition,
        };
    }

    private static PlacedBuffer View(PlacedVariable variable, VariablePlan? planned)
    {
        var own =
            ElementType.Within(variable.Type) is { } within && variable.Bytes % within.Bytes == 0
                ? within
                : ElementType.Byte;
        var type = planned?.Type ?? own;
        return variable.Bytes % type.Bytes == 0
            ? new PlacedBuffer(
                planned?.FormerAddress is null ? variable.Name : planned.Name,
                type,
                variable.Bytes / type.Bytes,
                variable.Offset
            )
            {
                FormerAddress = planned?.FormerAddress,
                Initial = variable.Initial.IsEmpty
                    ? new PiecedBytes(variable.Bytes)
                    : PiecedBytes.CopyOf(variable.Initial.Span[..variable.Bytes]),
                Declared = variable.Type,
            }
            : throw planned!
                .At("type")
                .Error($"{variable.Name} has {variable.Bytes} bytes, which is no whole number of {type.Name}");
    }

    private static Entry ArgumentFor(int parameter, LaunchPlan launch, KernelSignature signature) =>
        launch.Arguments[signature.Parameters.Take(parameter).Count(earlier => earlier.SizeOf is null)];

    // An error in the source keeps its own place. One that comes of the manifest's words is put on their line.
    private static T Blaming<T>(Entry entry, Func<InputException, bool> isOfEntry, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (isOfEntry(error))
        {
            throw entry.Error(error.Cause);
        }
    }

    private void CheckLimits()
    {
        if (plan.Buffers.Length > ApplicationPlan.MaxBuffers)
        {
            throw plan.Buffers[ApplicationPlan.MaxBuffers]
                .Origin.Error($"an application may have at most {ApplicationPlan.MaxBuffers} buffers");
        }

        if (plan.Launches.Length > ApplicationPlan.MaxLaunches)
        {
            throw plan.Launches[ApplicationPlan.MaxLaunches]
                .Origin.Error($"an application may have at most {ApplicationPlan.MaxLaunches:N0} launches");
        }

        var (bytes, names) = (0L, new HashSet<string>());
        foreach (var buffer in plan.Buffers)
        {
            if (buffer.Count < 1 || !names.Add(buffer.Name))
            {
                throw buffer.Origin.Error($"the buffer \"{buffer.Name}\" is empty, or shares its name with another");
            }

            if ((bytes += buffer.Count * buffer.Type.Bytes) > ApplicationPlan.MaxBytes)
            {
                throw buffer
                    .At("count")
                    .Error(
                        $"with {buffer.Name}, the buffers take {bytes:N0} bytes, and the limit is {ApplicationPlan.MaxBytes:N0}"
                    );
            }
        }
    }

    private LoweredKernel Lower(LaunchPlan launch)
    {
        var signature = Blaming(
            launch.At("kernel"),
            error => error.Site is null or { Line: 0 },
            () => source.Signature(launch.Kernel)
        );
        var visible = signature.Parameters.Where(parameter => parameter.SizeOf is null).ToList();
        if (launch.Arguments.Length != visible.Count)
        {
            var parameters = string.Join(", ", visible.Select(parameter => $"{parameter.Type.Name} {parameter.Name}"));
            throw launch
                .At("args")
                .Error(
                    $"{signature.Name}({parameters}) takes {visible.Count} arguments, but {launch.Arguments.Length} are given"
                );
        }

        var shape = new LaunchShape(
            launch.Block ?? signature.RequiredBlock ?? throw launch.Origin.Error("the key \"block\" is missing")
        )
        {
            Cluster = launch.Cluster,
            WorkDimensions = launch.Dimensions,
            HasGlobalOffset = !launch.GlobalOffset.IsEmpty,
            DynamicSharedBytes = launch.SharedBytes,
            LocalBytes = signature
                .Parameters.Index()
                .Where(pair => pair.Item.Type is DataType.Pointer { Space: Space.Shared })
                .ToImmutableDictionary(
                    pair => pair.Index,
                    pair => ArgumentEncoder.LocalBytes(ArgumentFor(pair.Index, launch, signature), pair.Item)
                ),
        };
        if (shape.HasGlobalOffset && source.Language != SourceLanguage.OpenCL)
        {
            throw launch.At("global_offset").Error("only OpenCL has one");
        }

        shape = Blaming(launch.At("cluster"), _ => true, () => shape.WithClusterOf(signature));
        CheckShape(WithWholeClusters(launch, shape), shape, signature);
        var key =
            $"{launch.Kernel} {shape.Block} {shape.Cluster} {shape.DynamicSharedBytes} {shape.WorkDimensions} {shape.HasGlobalOffset} {string.Join(' ', shape.LocalBytes.OrderBy(pair => pair.Key))}";
        return lowered.TryGetValue(key, out var kernel) ? kernel : lowered[key] = source.Lower(launch.Kernel, shape);
    }

    /// <summary>An open grid goes up to the last whole cluster of its range.</summary>
    private static LaunchPlan WithWholeClusters(LaunchPlan launch, LaunchShape shape)
    {
        return launch with { Grid = new Dim3(Size(0), Size(1), Size(2)) };

        int Size(int axis)
        {
            var whole = launch.Grid[axis] - (launch.Grid[axis] % shape.ClusterOrBlock[axis]);
            var least = launch.OpenGrid.GetValueOrDefault(axis)?.AsTable()[OpenRange.Key].AsList()[0].AsNumber();
            return whole >= least ? whole : launch.Grid[axis];
        }
    }

    private static void CheckShape(LaunchPlan launch, LaunchShape shape, KernelSignature signature)
    {
        var blockThreads = Blaming(
            launch.At("block"),
            _ => true,
            () =>
            {
                shape.Check(signature);
                return shape.Block.Count;
            }
        );
        var grid = launch.At("grid");
        if (!launch.Grid.Fits(int.MaxValue))
        {
            throw grid.Error($"a grid of {launch.Grid} is impossible: it must have 1 to {int.MaxValue:N0} blocks");
        }

        if (shape.Cluster is { } cluster && Enumerable.Range(0, 3).Any(axis => launch.Grid[axis] % cluster[axis] != 0))
        {
            throw grid.Error($"a grid of {launch.Grid} is no whole number of clusters of {cluster}");
        }

        var threads = (long)launch.Grid.Count * blockThreads;
        if (threads > ApplicationPlan.MaxThreads)
        {
            throw grid.Error($"the launch has {threads:N0} threads, and the limit is {ApplicationPlan.MaxThreads:N0}");
        }
    }

    private PlacedVariable FindVariable(VariablePlan variable) =>
        source.Memory.Find(variable.Name)
        ?? throw variable.Origin.Error($"the source has no variable \"{variable.Name}\" in global or constant memory");

    private PlacedBuffer Find(Entry name) =>
        named.GetValueOrDefault(name.AsText())
        ?? throw name.Error(
            $"there is no buffer {name.Describe()}; {(named.Count == 0 ? "none is declared under [buffers]" : "the buffers are " + string.Join(", ", named.Keys))}"
        );

    private ArgumentEncoder Encoder(bool allowsOpen = false) =>
        new(Find, untyped: source.Language is not (SourceLanguage.Cuda or SourceLanguage.Hip or SourceLanguage.OpenCL))
        {
            Files = plan.DataFiles,
            Relocation = relocation,
            OpenNumbers = allowsOpen ? [] : null,
            HasBufferNamedAny = named.ContainsKey(OpenRange.Key),
        };

    private PlacedBuffer Fill(PlacedBuffer buffer, Entry? init, int index) =>
        init switch
        {
            null => buffer,
            _ when OpenInputReader.IsOpen(init, buffer)
                    && !(buffer.Declared is DataType.Pointer && named.ContainsKey(OpenRange.Key)) => buffer with
            {
                Initial = open.AddContents(init, buffer, index),
            },
            _ => buffer with
            {
                Initial = TensorMaps.Contents(init, buffer, Find)
                    ?? relocation.Apply(init, RecordBuffers.Contents(init, buffer, Encoder(), Find)),
            },
        };

    /// <summary>The bytes from a pointer argument to its buffer's end, which a shader takes as a hidden argument.</summary>
    private Entry.Whole SizeBehind(Entry pointer) =>
        new(BufferPointer.IsSpeltBy(pointer) ? BufferPointer.Read(pointer, Find).BytesAhead : 0)
        {
            Site = pointer.Site,
            Path = pointer.Path,
        };

    /// <summary>Each launch has its own, since two may run together.</summary>
    private int WorkspaceOf(LoweredKernel? kernel, int launch)
    {
        if (kernel is not { NeedsWorkspace: true })
        {
            return 0;
        }

        var name = $"grid_sync_of_launch_{launch}";
        var words = new DataType.Array(
            "unsigned[2]",
            new DataType.Number("unsigned", sizeof(uint), NumberKind.Unsigned),
            2
        );
        return (source.Memory.Find(name) ?? source.Memory.Place(name, words, words.Bytes, site: null)).Offset;
    }

    private ApplicationLaunch Bind(LaunchPlan launch, int place, LoweredKernel kernel, int workspace)
    {
        var encoders = kernel.Signature.Parameters.Select(_ => Encoder(allowsOpen: true)).ToList();
        var arguments = kernel
            .Signature.Parameters.Select(
                (parameter, index) =>
                    encoders[index]
                        .Encode(
                            parameter.SizeOf is { } sized
                                ? SizeBehind(ArgumentFor(sized, launch, kernel.Signature))
                                : ArgumentFor(index, launch, kernel.Signature),
                            parameter
                        )
            )
            .ToList();
        var pointers = kernel
            .Bindings.Index()
            .Where(pair =>
                pair.Item.Argument < encoders.Count
                && encoders[pair.Item.Argument].Pointers.ContainsKey(pair.Item.Offset)
                && pair.Item.Bytes >= 4
            )
            .ToImmutableSortedDictionary(
                pair => pair.Index,
                pair => encoders[pair.Item.Argument].Pointers[pair.Item.Offset]
            );
        open.AddLaunch(launch, place, kernel, encoders, isOnly: plan.Launches.Length == 1);
        arguments.Add([.. launch.GlobalOffset.SelectMany(BitConverter.GetBytes)]);
        return new ApplicationLaunch(kernel, launch.Grid, kernel.Bind(arguments, launch.Grid, workspace), pointers);
    }

    private Expectation Expect(ExpectationPlan expectation)
    {
        var place = expectation.At("buffer");
        var buffer = Find(new Entry.Text(expectation.Buffer) { Site = place.Site, Path = place.Path });
        if (expectation.Unordered && buffer.Bytes > Expectation.MaxUnorderedBytes)
        {
            throw expectation
                .At("unordered")
                .Error(
                    $"{buffer.Name} has {buffer.Bytes:N0} bytes, and the limit for sorting is {Expectation.MaxUnorderedBytes:N0}"
                );
        }

        return new Expectation(
            buffer,
            relocation.Apply(expectation.Values, RecordBuffers.Contents(expectation.Values, buffer, Encoder(), Find)),
            expectation.Tolerance,
            expectation.Unordered,
            (buffer.Record ?? RecordBuffers.RecordOf(expectation.Values, buffer)) is { } record
                ? new RecordLayout(record)
                : null
        )
        {
            Site = expectation.Origin.Site,
        };
    }
}
