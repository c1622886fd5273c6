using WeakStress.Ir;

namespace WeakStress.Simulator.Compiling;

/// <summary>Makes each element of a vector an access of its own, as PTX's memory model does.</summary>
internal static class VectorElements
{
    public static Kernel Separate(Kernel kernel) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement switch
                {
                    Load { Access.Vector: { } part } load when load.Bytes > part.ElementBytes => Separate(load, part),
                    Store { Access.Vector: { } part } store when store.Bytes > part.ElementBytes => Separate(
                        store,
                        part
                    ),
                    _ => [statement],
                }
            ),
        };

    private static IEnumerable<Statement> Separate(Load load, VectorPart part)
    {
        var type = load.Target.Type;
        Expr packed = Constant.Of(type, 0);
        for (var offset = 0; offset < load.Bytes; offset += part.ElementBytes)
        {
            var element = new Variable(ScalarType.I32, "element");
            yield return ElementOf(load with { Target = element, NarrowBytes = NarrowBytes(part) }, part, offset);
            packed |= element.ConvertTo(type, ConversionKind.Unsigned) << Constant.Of(type, 8 * offset);
        }

        yield return new Assign(load.Target, packed) { Site = load.Site };
    }

    private static IEnumerable<Statement> Separate(Store store, VectorPart part)
    {
        for (var offset = 0; offset < store.Bytes; offset += part.ElementBytes)
        {
            var shifted = store.Value >>> Constant.Of(store.Value.Type, 8 * offset);
            var element = shifted.ConvertTo(ScalarType.I32, ConversionKind.Unsigned);
            yield return ElementOf(store with { Value = element, NarrowBytes = NarrowBytes(part) }, part, offset);
        }
    }

    private static MemoryStatement ElementOf(MemoryStatement access, VectorPart part, int offset) =>
        access with
        {
            Address = access.Address + Constant.Of(access.Address.Type, offset),
            Access = access.Access with { Vector = part with { Offset = (byte)(part.Offset + offset) } },
        };

    private static int NarrowBytes(VectorPart part) => part.ElementBytes < sizeof(int) ? part.ElementBytes : 0;
}
