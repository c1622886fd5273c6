using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Logs;

/// <summary>What the simulator knows of a kernel whose steps another device has logged.</summary>
internal sealed class LoggedKernel
{
    private readonly Dictionary<Statement, AccessPoint[]> points = new(ReferenceEqualityComparer.Instance);

    /// <param name="steps">Statements of the kernel, each an object of its own.</param>
    public LoggedKernel(Kernel kernel, ImmutableArray<Statement> steps)
    {
        Steps = steps;
        var compiled = SimulatorCompiler.Compile(kernel);
        var all = compiled.Tables.Points;
        var next = 0;
        foreach (var access in kernel.AllStatements().OfType<MemoryStatement>())
        {
            // The points are in program order, with one for each element of a vector.
            if (access.Access.Space != Space.Private)
            {
                var elements = access.Bytes / all[next].Bytes;
                points[access] = all[next..(next + elements)];
                next += elements;
            }
        }

        if (next != all.Length)
        {
            throw new InvalidOperationException($"The points of {kernel.Name} are not those of its accesses.");
        }

        var barriers = Enum.GetValues<Spaces>().Select(spaces => new Ir.Barrier(spaces));
        Simulated = new SimulatedKernel(kernel, compiled.Program, new CodeTables(all, [.. steps, .. barriers], []));
        HasWarpBarriers = steps.OfType<WarpStatement>().Any();
    }

    public ImmutableArray<Statement> Steps { get; }

    /// <summary>A step's number is also that of its statement in the tables.</summary>
    public SimulatedKernel Simulated { get; }

    public bool HasWarpBarriers { get; }

    public AccessPoint[] PointsOf(MemoryStatement step) => points[step];

    /// <summary>The statement that stands for some barriers in a row: the last, if that alone orders what they all do.</summary>
    public int BarrierFor(int lastStep, Spaces spaces) =>
        Steps[lastStep] is Ir.Barrier last && last.Spaces == spaces ? lastStep : Steps.Length + (int)spaces;
}
