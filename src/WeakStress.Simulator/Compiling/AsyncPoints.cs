using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Compiling;

/// <summary>The accesses that a named barrier, an mbarrier's operation or a copy makes, in the order of <see cref="AsyncRole"/>.</summary>
internal static class AsyncPoints
{
    /// <param name="around">The innermost loop around it that may be waiting.</param>
    public static IEnumerable<AccessPoint> Of(Primitive primitive, int firstNumber, Loop? around)
    {
        var onlyWaits = primitive.Op.IsMbarrierTest() && around is not null && WaitingLoops.OnlyWaits(around);
        var route = primitive.Op == PrimitiveOp.WarpgroupMultiply ? (Space.Shared, Space.Shared) : primitive.Op.Route();
        var accesses = route is var (from, to)
            ? [.. Meeting(primitive), .. Copying(primitive.Form, from, to)]
            : Meeting(primitive);
        return accesses.Select(
            (access, role) =>
                // What a copy reads may be padding that nobody wrote. An update of it never reads again.
                new AccessPoint(
                    firstNumber + role,
                    access with
                    {
                        Site = primitive.Site,
                    },
                    access is Atomic ? ValueUse.Data : ValueUse.Dropped
                )
                {
                    Owner = primitive,
                    IsSpin = onlyWaits && role == (int)AsyncRole.Signal,
                    IsAsync = role >= (int)AsyncRole.ReadWord,
                }
        );
    }

    private static MemoryStatement[] Meeting(Primitive primitive)
    {
        var word = new Variable(ScalarType.I64, "barrier");
        var access = new Access(Space.Shared, primitive.Form.Order, primitive.Form.Scope);
        return
        [
            primitive.Op.IsMbarrierTest() ? new Load(word, 0, access) : new Store(0, word, access),
            primitive.Op == PrimitiveOp.MbarrierInit
                ? new Store(0, word, Access.Shared)
                : new Load(word, 0, Access.Shared),
        ];
    }

    private static MemoryStatement[] Copying(AsyncForm form, Space from, Space to)
    {
        var word = new Variable(ScalarType.I32, "copied");
        var wide = new Variable(ScalarType.I64, "copied");
        var update = new Access(to, Order.Relaxed, Scope.Device) { Reduction = true };
        MemoryStatement[] writes = form.Reduction is null
            ? [new Store(0, word, new Access(to)), new Store(0, word, new Access(to), NarrowBytes: 1)]
            :
            [
                new Atomic(word, AtomicOp.Exchange, 0, word, update),
                new Atomic(wide, AtomicOp.Exchange, 0, wide, update),
            ];
        return [new Load(word, 0, new Access(from)), new Load(word, 0, new Access(from), NarrowBytes: 1), .. writes];
    }
}
