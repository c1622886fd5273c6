using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Passes;

namespace WeakStress.Experiments.Applications;

/// <summary>Lowered kernels with their memory, their arguments and the post-condition. It needs no device, and keeps no source open.</summary>
/// <param name="Buffers">The source's own variables in global memory, then the plan's buffers, in order of their offsets.</param>
/// <param name="MemoryEnd">Where the application's memory ends, and that of passes may begin.</param>
internal sealed record Application(
    string Name,
    ImmutableArray<PlacedBuffer> Buffers,
    long MemoryEnd,
    ImmutableArray<ApplicationLaunch> Launches
)
{
    /// <summary>Every file that went into it, the source first.</summary>
    public ImmutableArray<string> Files { get; init; } = [];

    public ApplicationChoices Choices { get; init; } = new();

    /// <summary>Null where it was not built from a source.</summary>
    public SourceLanguage? Language { get; init; }

    /// <summary>Until they are chosen, each open grid has its greatest size, and each other value is its nearest to zero.</summary>
    public ImmutableArray<OpenInput> OpenInputs { get; init; } = [];

    public bool WholeVectors => Choices.WholeVectors;

    public ImmutableArray<Expectation> Expectations { get; init; } = [];

    /// <summary>Says what is wrong with a run's output, or gives null.</summary>
    public Func<RunOutput, string?>? PostCondition { get; init; }

    public bool HasPostCondition => !Expectations.IsEmpty || PostCondition is not null;

    /// <summary>What a user should know of the translation, to read its results rightly.</summary>
    public IEnumerable<string> Notes
    {
        get
        {
            foreach (var note in Launches.SelectMany(launch => launch.Lowered.Notes).Distinct())
            {
                yield return note;
            }

            if (Kernels.SelectMany(Vectors.VectorParts).Any(part => part.IsWhole))
            {
                var which = WholeVectors ? "vectors of up to 16 bytes" : "CUB's vectors of up to 8 bytes";
                yield return $"{which} are assumed not to tear, which PTX does not promise";
            }
        }
    }

    /// <summary>It stands for a program whose own threads share memory with its kernels.</summary>
    public bool TalksToHost { get; init; }

    /// <summary>The narrowest scope that holds all of its threads. The host counts as a device.</summary>
    public Scope WidestScope =>
        TalksToHost || Launches.DistinctBy(launch => launch.Order?.Device ?? 0).Count() > 1
            ? Scope.System
            : Scope.Device;

    /// <summary>Those that its runs can tell apart, from the block's up.</summary>
    public IEnumerable<Scope> Scopes =>
        Enum.GetValues<Scope>()
            .Where(scope => scope >= Scope.Block && scope <= WidestScope)
            .Where(scope => scope != Scope.Cluster || Kernels.Any(kernel => kernel.ClusterSize > 1));

    /// <summary>Each kernel once, however often it is launched.</summary>
    public IEnumerable<Kernel> Kernels =>
        Launches.Select(launch => launch.Lowered.Kernel).Distinct<Kernel>(ReferenceEqualityComparer.Instance);

    /// <summary>The site of every access to global or shared memory, in program order: the places where a fence can go.</summary>
    public IEnumerable<Site> AccessSites =>
        Kernels.SelectMany(kernel => kernel.UserAccesses()).Select(access => access.Site!).Distinct();

    /// <exception cref="InputException">The plan does not fit the source.</exception>
    /// <exception cref="UnsupportedException">A kernel reaches a construct that has no translation.</exception>
    public static Application Build(IKernelSource source, ApplicationPlan plan)
    {
        var built = new ApplicationBuilder(source, plan).Build() with
        {
            Choices = plan.Choices with { Route = source.Route },
            Language = source.Language,
        };
        return plan.Choices.WholeVectors ? built.WithKernels(Vectors.AssumeWhole) : built;
    }

    /// <summary>Whether a wrong result could be seen. Beside a buffer that is not compared, inputs that stay as they were show nothing.</summary>
    public bool ChecksAnOutput() =>
        PostCondition is not null
        || (!Buffers.IsEmpty && Expectations.Length >= Buffers.Length)
        || Expectations.Any(expectation => expectation.Check(expectation.Buffer.Initial) is not null)
        || Kernels.Any(kernel =>
            kernel.AllStatements().Any(statement => statement is Fail { Kind: FaultKind.Assertion })
        );

    /// <summary>With the open inputs that a run's seed draws.</summary>
    public Application ForRun(ulong seed) => OpenInputs.IsEmpty ? this : ChosenInputs.Draw(this, seed).Application;

    /// <summary>Of its files as they are now.</summary>
    public string Digest() => Results.Digest.Of(Files.Select(file => FileStamps.Of(file, ".").Sha256));

    /// <summary>What the user calls an address in global memory, such as "c[0]".</summary>
    public string? NameAt(long offset) => BufferAt(offset)?.NameAt(offset);

    public PlacedBuffer? BufferAt(long offset) =>
        Buffers.FirstOrDefault(buffer => offset >= buffer.Offset && offset - buffer.Offset < buffer.Bytes);

    /// <param name="change">It must keep the kernel's parameters.</param>
    public Application WithKernels(Func<Kernel, Kernel> change)
    {
        var changed = Kernels.ToDictionary<Kernel, Kernel, Kernel>(
            kernel => kernel,
            change,
            ReferenceEqualityComparer.Instance
        );
        return this with
        {
            Launches =
            [
                .. Launches.Select(launch =>
                    launch with
                    {
                        Lowered = launch.Lowered with { Kernel = changed[launch.Lowered.Kernel] },
                    }
                ),
            ],
        };
    }
}

/// <param name="Arguments">One for each of the lowered kernel's parameters.</param>
/// <param name="Pointers">What each pointer parameter is given, by the parameter's index.</param>
internal sealed record ApplicationLaunch(
    LoweredKernel Lowered,
    Dim3 Grid,
    ImmutableArray<Constant> Arguments,
    ImmutableSortedDictionary<int, BufferPointer> Pointers
)
{
    /// <summary>Null where it follows the launch before it.</summary>
    public LaunchOrder? Order { get; init; }

    /// <summary>It is a copy or a fill, whose kernel is ours.</summary>
    public bool IsTransfer { get; init; }

    public int Blocks => Grid.Count;
}

/// <summary>A buffer, or a variable of the source, at its address in global memory.</summary>
internal sealed record PlacedBuffer(string Name, ElementType Type, long Count, long Offset)
{
    public PiecedBytes Initial { get; init; } = new(Count * Type.Bytes);

    /// <summary>The source's own type, for a variable or a buffer of structs.</summary>
    public DataType? Declared { get; init; }

    /// <summary>The type of an element, where the manifest names one of the source's.</summary>
    public DataType? Record { get; init; }

    /// <summary>Where the program had it from which the manifest's raw data were taken.</summary>
    public long? FormerAddress { get; init; }

    public long Bytes => Count * Type.Bytes;

    /// <summary>Devices move whole words.</summary>
    public long PaddedBytes => (Bytes + 3) / 4 * 4;

    public string NameAt(long address) =>
        Name + (Declared?.PathTo((int)(address - Offset)) ?? $"[{(address - Offset) / Type.Bytes}]");
}
