using WeakStress.Ir.Building;

namespace WeakStress.Ir.Addressing;

/// <summary>
/// Fits a kernel to a device whose global memory is one allocation of at most <see cref="NarrowAddress.Far"/> bytes, with I32 addresses.
/// Dropping the high half of an address would wrap a wild index back into range. So the arithmetic stays exact: it is done in halves
/// where that rids the whole kernel of I64 values, and is left as it is in a kernel that needs them anyway.
/// </summary>
internal static class AddressNarrowing
{
    /// <summary>The kernel takes no <see cref="IsAllocated"/>. Each of its I64 parameters becomes two: see <see cref="Arguments"/>.</summary>
    public static Kernel Lower(Kernel kernel)
    {
        var k = new KernelBuilder();
        var parameters = kernel.Parameters.SelectMany(parameter => Split(k, parameter)).ToImmutableArray();
        k.AddRange(
            kernel.Body.Rewrite(statement =>
                statement is MemoryStatement { Address.Type: ScalarType.I64 } access
                    ? [access with { Address = NarrowAddress.Of(access.Address) }]
                    : [statement]
            )
        );
        var body = k.Build(kernel.Name, kernel.BlockSize, kernel.SharedBytes, kernel.PrivateBytes).Body;
        return kernel with
        {
            Parameters = parameters,
            Body = IntegerHalves.CanSplit(body) ? IntegerHalves.Split(body) : body,
        };
    }

    /// <summary>The bits of the lowered kernel's arguments.</summary>
    /// <param name="types">Of the original kernel's parameters.</param>
    public static ulong[] Arguments(ImmutableArray<ScalarType> types, ReadOnlySpan<ulong> arguments)
    {
        var narrow = new List<ulong>();
        foreach (var (index, type) in types.Index())
        {
            var bits = arguments[index];
            narrow.AddRange(type == ScalarType.I64 ? [(uint)bits, bits >> 32] : [bits]);
        }

        return [.. narrow];
    }

    private static Variable[] Split(KernelBuilder k, Variable parameter)
    {
        if (parameter.Type != ScalarType.I64)
        {
            return [parameter];
        }

        var low = new Variable(ScalarType.I32, parameter.Name);
        var high = new Variable(ScalarType.I32, $"{parameter.Name}High");
        k.Set(parameter, IntegerHalves.Join(low, high));
        return [low, high];
    }
}
