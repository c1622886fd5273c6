using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>No other thread sees private memory, so a read-modify-write there is a load and a store.</summary>
internal static class PrivateAtomics
{
    public static ImmutableArray<Statement> Expand(Atomic atomic)
    {
        var old = new Variable(atomic.ValueType, "old");
        return
        [
            new Load(old, atomic.Address, Access.Private) { Site = atomic.Site },
            new Store(atomic.Address, atomic.Op.Updated(old, atomic.Operand, atomic.Expected), Access.Private)
            {
                Site = atomic.Site,
            },
            new Assign(atomic.Target, old) { Site = atomic.Site },
        ];
    }
}
