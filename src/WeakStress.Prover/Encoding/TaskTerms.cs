using WeakStress.Ir;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>What the traces of all of a task's launches share.</summary>
internal sealed class TaskTerms
{
    public TaskTerms(ProofTask task, CancellationToken cancellation)
    {
        Task = task;
        Operators = new OperatorTerms(Terms);
        Inputs = new InputTerms(Terms);
        Global = new GlobalMemory(Terms, Inputs, task);
        for (var launch = 0; launch < task.Launches.Length; launch++)
        {
            Global.Written[launch] = WrittenBy(launch, cancellation);
        }
    }

    public ProofTask Task { get; }

    public TermFactory Terms { get; } = new();

    public OperatorTerms Operators { get; }

    public InputTerms Inputs { get; }

    public GlobalMemory Global { get; }

    private static bool WritesGlobal(MemoryStatement access) =>
        access is not Load && access.Access.Space == Space.Global;

    private ImmutableHashSet<ProofBuffer> WrittenBy(int launch, CancellationToken cancellation)
    {
        var statements = Task.Launches[launch].Kernel.AllStatements().ToList();
        if (
            statements.Exists(statement => statement is Primitive primitive && !TraceBuilder.TouchesNoMemory(primitive))
        )
        {
            return [.. Task.Buffers];
        }

        var extents = new Extents(Task, Task.Launches[launch]);
        var plain = statements.OfType<MemoryStatement>().Where(WritesGlobal).Select(extents.BufferOf).ToList();
        if (!plain.Contains(null))
        {
            return [.. plain.OfType<ProofBuffer>()];
        }

        var trace = new TraceBuilder(this, launch, Unrolling.Short, cancellation).Build();
        var reaches = trace.Accesses.Where(step => WritesGlobal(step.Access)).Select(step => step.Reach).ToList();
        return [.. Task.Buffers.Where(buffer => reaches.Exists(Extent.Of(buffer).Addresses.Meets))];
    }
}
