using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ILGPU;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hardening;
using WeakStress.Frontends;
using WeakStress.Frontends.Ilgpu;

namespace WeakStress;

/// <summary>C# kernels written for ILGPU. They are compiled by ILGPU's PTX back end, which needs no GPU.</summary>
public sealed class IlgpuProgram : GpuProgram
{
    private readonly List<BufferPlan> buffers = [];
    private readonly List<(MethodInfo Method, bool IsAutoGrouped, LaunchPlan Plan)> launches = [];

    /// <summary>Changes ILGPU's settings, for example to call EnableAlgorithms or to choose an optimisation level.</summary>
    public Action<Context.Builder>? Configure { get; init; }

    /// <summary>A buffer that each run starts with zeroed.</summary>
    /// <exception cref="ArgumentException">The name is taken, or the length is out of range.</exception>
    public GpuBuffer<T> Allocate<T>(string name, int length)
        where T : unmanaged => Allocate<T>(name, length, null);

    /// <summary>A buffer that each run starts with a copy of these values.</summary>
    /// <exception cref="ArgumentException">The name is taken, or there are no values.</exception>
    public GpuBuffer<T> Allocate<T>(string name, T[] contents)
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(contents);
        return Allocate(name, contents.Length, contents);
    }

    /// <summary>Adds a launch of an explicitly grouped kernel. Launches run in order.</summary>
    /// <param name="kernel">A static method, or a lambda that captures nothing.</param>
    /// <param name="config">The grid, the group and any dynamic shared memory, as ILGPU takes them.</param>
    /// <param name="arguments">A buffer for a view, and a value for a number or struct. For a struct that holds views, an anonymous object with its fields.</param>
    /// <exception cref="WeakStressException">The arguments do not fit the kernel.</exception>
    public void Launch(Delegate kernel, KernelConfig config, params object[] arguments)
    {
        var (grid, group, shared) = (config.GridDim, config.GroupDim, config.SharedMemoryConfig);
        var plan = new LaunchPlan(
            "",
            new Dim3(grid.X, grid.Y, grid.Z),
            new Dim3(group.X, group.Y, group.Z),
            Encode(kernel, arguments),
            shared.ArraySize
        );
        launches.Add((kernel.Method, false, plan));
    }

    /// <summary>Adds a launch of a kernel whose first parameter is its index.</summary>
    /// <param name="kernel">A static method, or a lambda that captures nothing.</param>
    /// <param name="groupSize">Threads in a group. Small groups give more of them, and so more chances for a bug between groups.</param>
    /// <param name="arguments">The extent, as an int or an index, and then the rest as for <see cref="Launch"/>.</param>
    /// <exception cref="WeakStressException">The arguments do not fit the kernel.</exception>
    public void LaunchAutoGrouped(Delegate kernel, int groupSize, params object[] arguments)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(groupSize);
        var entries = Encode(kernel, arguments);
        var extent = arguments.FirstOrDefault() switch
        {
            int length => new Dim3(length),
            Index1D index => new Dim3(index.X),
            Index2D index => new Dim3(index.X, index.Y),
            Index3D index => new Dim3(index.X, index.Y, index.Z),
            _ => throw new WeakStressException(
                WeakStressError.BadInput,
                $"{kernel.Method.Name}: the first argument must be the extent, as an int or an index"
            ),
        };
        launches.Add(
            (
                kernel.Method,
                true,
                new LaunchPlan(
                    "",
                    extent with
                    {
                        X = (int)((extent.X + (groupSize - 1L)) / groupSize),
                    },
                    new Dim3(groupSize),
                    entries
                )
            )
        );
    }

    private protected override HardenTarget Compile(List<string> warnings)
    {
        HuntOptions.Require(launches.Count > 0, "the program has no launch");
        using var source = new IlgpuSource(Configure);
        var plans = launches.ConvertAll(launch =>
            launch.Plan with
            {
                Kernel = source.Add(launch.Method, launch.IsAutoGrouped).Name,
            }
        );
        warnings.AddRange(
            source.WithoutLines.Select(kernel =>
                $"{kernel} has no portable .pdb file beside its assembly, so findings name lines of its PTX, and not of its C#"
            )
        );
        return HardenTarget.Of(
            Application.Build(
                source,
                new ApplicationPlan(plans[0].Kernel, [.. buffers], [.. plans]) { PostCondition = PostCondition }
            ),
            source.Language
        );
    }

    private GpuBuffer<T> Allocate<T>(string name, int length, T[]? contents)
        where T : unmanaged
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(length);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, Array.MaxLength / Unsafe.SizeOf<T>());
        if (buffers.Exists(buffer => buffer.Name == name))
        {
            throw new ArgumentException($"There is already a buffer \"{name}\".", nameof(name));
        }

        var type = IlgpuTypes.NumberOf(typeof(T)) is { } number ? ElementType.Of(number) : ElementType.Byte;
        var initial = contents is null
            ? null
            : new Entry.Data(type, PiecedBytes.CopyOf(MemoryMarshal.AsBytes(contents.AsSpan())));
        buffers.Add(new BufferPlan(name, type, length * (Unsafe.SizeOf<T>() / type.Bytes), initial));
        return new GpuBuffer<T>(this, name, length);
    }

    private ImmutableArray<Entry> Encode(Delegate kernel, object[] arguments)
    {
        ArgumentNullException.ThrowIfNull(kernel);
        ArgumentNullException.ThrowIfNull(arguments);
        return WeakStressException.Around(() => new IlgpuArguments(this).Of(kernel.Method, arguments));
    }
}
