using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>Where one instance's memory is, at one point in a kernel.</summary>
internal sealed record InstancePlaces(Expr Instance, Func<Location, Expr> OfGlobal, Func<int, Expr> OfResult);

/// <summary>
/// A loop over instances, written twice. Where the layout is in order, addresses only step: on a processor
/// that is several times faster, and more instances fit in the moment for which a store is delayed.
/// </summary>
internal static class InstanceWalk
{
    public static void Walk(
        this InstanceAddresses addresses,
        KernelBuilder k,
        Expr first,
        Expr end,
        int step,
        Action<InstancePlaces> visit
    ) =>
        k.If(
            addresses.IsInOrder,
            () => Step(addresses, k, first, end, step, visit),
            () => k.For("instance", first, end, step, instance => visit(addresses.Of(k, instance)))
        );

    private static void Step(
        InstanceAddresses addresses,
        KernelBuilder k,
        Expr first,
        Expr end,
        int step,
        Action<InstancePlaces> visit
    )
    {
        // Only what the visit asks for gets a cursor, since registers are few.
        var locations = new OrderedDictionary<Location, Variable>();
        var results = new OrderedDictionary<int, Variable>();
        var instance = k.Let("instance", first);
        var body = k.Capture(() =>
            visit(
                new InstancePlaces(instance, location => Cursor(locations, location), column => Cursor(results, column))
            )
        );

        var start = addresses.Of(k, instance);
        var stride = k.Let("stride", addresses.Stride * step);
        var resultStride = k.Let("resultStride", addresses.RowBytes * step);
        var last = k.Let("end", end);
        k.AddRange([.. locations.Select(cursor => new Assign(cursor.Value, start.OfGlobal(cursor.Key)))]);
        k.AddRange([.. results.Select(cursor => new Assign(cursor.Value, start.OfResult(cursor.Key)))]);
        k.While("instance", instance < last, () =>
        {
            k.AddRange(body);
            k.AddRange([.. locations.Values.Select(cursor => new Assign(cursor, cursor + stride))]);
            k.AddRange([.. results.Values.Select(cursor => new Assign(cursor, cursor + resultStride))]);
            k.Set(instance, instance + step);
        });
    }

    private static Variable Cursor<T>(OrderedDictionary<T, Variable> cursors, T place)
        where T : notnull =>
        cursors.TryGetValue(place, out var cursor) ? cursor : cursors[place] = new Variable(ScalarType.I32, "at");
}
