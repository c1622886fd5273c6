using WeakStress.Ir;
using WeakStress.Ir.Addressing;

namespace WeakStress.Frontends.Lowering;

/// <summary>Notes which shared or private object each access is into, since after the layout a neighbour's bytes look like its own.</summary>
internal static class ObjectExtents
{
    public static ImmutableArray<Statement> Mark(
        IEnumerable<Variable> parameters,
        ImmutableArray<Statement> body,
        MemoryLayout layout
    )
    {
        // An object that is alone in its space has the bounds of that space.
        var extents = new[] { layout.In(Space.Shared), layout.In(Space.Private) }
            .Where(space => space.Count > 1)
            .SelectMany(space => space)
            .ToDictionary(storage => storage, layout.ObjectOf);
        if (extents.Count == 0)
        {
            return body;
        }

        var origins = new PointerOrigins<Storage>(parameters, body, leaf =>
            leaf is StorageAddress address && !GenericPointers.IsWindow(address.Storage) ? address.Storage : null
        );
        return body.Rewrite(statement =>
            statement is MemoryStatement access
            && origins.Of(NarrowAddress.Undo(access.Address)) is { } storage
            && extents.TryGetValue(storage, out var extent)
                ? [access with { Within = extent }]
                : [statement]
        );
    }
}
