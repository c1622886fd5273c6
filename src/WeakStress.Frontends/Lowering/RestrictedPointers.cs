using WeakStress.Ir;
using WeakStress.Ir.Addressing;

namespace WeakStress.Frontends.Lowering;

/// <summary>A kernel's parameter that is declared restrict.</summary>
internal readonly record struct RestrictedPointer(Variable Parameter, bool IsToConst);

/// <summary>Compilers send the loads through a restrict parameter down the read-only path, unless the kernel writes through it.</summary>
internal static class RestrictedPointers
{
    /// <param name="kernel">With the space of each access resolved.</param>
    public static Kernel MarkLoads(Kernel kernel, ImmutableArray<RestrictedPointer> pointers)
    {
        if (pointers.IsEmpty)
        {
            return kernel;
        }

        var readOnly = pointers.Select(pointer => pointer.Parameter).ToHashSet();
        var origins = new PointerOrigins<Variable>(kernel.Parameters, kernel.Body, leaf =>
            pointers.Any(pointer => ReferenceEquals(pointer.Parameter, leaf)) ? (Variable)leaf : null
        );
        var writes = kernel.AllStatements().OfType<MemoryStatement>().Where(access => access is not Load).ToList();
        readOnly.ExceptWith(writes.Select(write => origins.Of(write.Address)).OfType<Variable>());

        var copiedTo = kernel
            .AllStatements()
            .OfType<Primitive>()
            .Where(copy => copy.Op is PrimitiveOp.BulkStore or PrimitiveOp.GroupCopyOut)
            .Select(copy => copy.Operands[copy.Op == PrimitiveOp.BulkStore ? 0 : 1]);
        readOnly.ExceptWith(copiedTo.Select(origins.Of).OfType<Variable>());

        // Without const, any doubt about a write leaves the loads as they are.
        var doubtful = pointers.Where(pointer => !pointer.IsToConst).Select(pointer => pointer.Parameter).ToList();
        if (doubtful.Exists(readOnly.Contains))
        {
            readOnly.ExceptWith(doubtful.Intersect(Reaching(writes, kernel)));
        }

        return kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement is Load { Access: { Space: Space.Global, IsAtomic: false, Volatile: false } } load
                && origins.Of(load.Address) is { } pointer
                && readOnly.Contains(pointer)
                    ? [load with { Access = load.Access with { ReadOnly = true } }]
                    : [statement]
            ),
        };
    }

    /// <summary>The variables that have a part in the address or the value of some write.</summary>
    private static HashSet<Variable> Reaching(List<MemoryStatement> writes, Kernel kernel)
    {
        var sources = new ValueSources();
        foreach (var statement in kernel.AllStatements())
        {
            if (statement is Assign or WarpStatement && statement.AssignedVariable() is { } target)
            {
                sources.Add(target, statement);
            }
        }

        var reaching = new HashSet<Variable>();
        sources.Trace([.. writes.SelectMany(write => write.ReadVariables())], reaching.Add);
        return reaching;
    }
}
