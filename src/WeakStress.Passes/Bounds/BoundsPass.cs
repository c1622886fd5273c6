using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Bounds;

/// <summary>What a pointer parameter is given: an address, and the whole allocation that it points into.</summary>
internal readonly record struct PointerExtent(long Address, long Start, long Bytes);

/// <summary>
/// Makes each access that is out of bounds or misaligned a fault, and sends it where it does no harm.
/// An address that plainly comes from one pointer parameter must stay in that parameter's allocation; any other must lie in one of the job's.
/// Likewise one that plainly comes from a shared or private array must stay in that array.
/// Allocations are data, so the kernel serves for any. A test that is sure to pass is left out.
/// </summary>
internal sealed class BoundsPass
{
    private const int SinkBytes = 8;

    private readonly Kernel original;
    private readonly bool hasSharedSink;
    private readonly bool pointersMayStray;

    private readonly ImmutableArray<(long Offset, long Bytes)> moduleVariables;
    private readonly PointerOrigins<Variable> origins;
    private readonly KnownAddresses known;
    private readonly OrderedDictionary<Variable, Variable> starts = [];

    /// <summary>An access is in bounds if its distance from the allocation's start is below its limit.</summary>
    private readonly OrderedDictionary<PointerUse, Variable> limits = [];

    /// <summary>One copy of each, since a large kernel has the same few at every access.</summary>
    private readonly Dictionary<
        (Type Kind, Space Space, int Bytes, Variable? Pointer, MemoryObject? Within),
        string
    > messages = [];

    /// <param name="pointers">The parameters that point into an allocation.</param>
    /// <param name="moduleVariables">The allocations whose addresses are part of the kernel's code.</param>
    /// <param name="maxSharedBytes">Where this leaves no room for a sink, a wild access to shared memory is left out instead.</param>
    /// <param name="pointersMayStray">
    /// A pointer may have been moved so far that it lies in another allocation than the one that it is used for. So an access
    /// outside its pointer's allocation is a fault only if it is in no other, or if that allocation has no bytes.
    /// </param>
    public BoundsPass(
        Kernel kernel,
        ImmutableArray<Variable> pointers,
        ImmutableArray<(long Offset, long Bytes)> moduleVariables,
        int maxSharedBytes = int.MaxValue,
        bool pointersMayStray = false
    )
    {
        original = kernel;
        this.pointersMayStray = pointersMayStray;
        hasSharedSink = WithSink(kernel.SharedBytes) <= maxSharedBytes;

        this.moduleVariables = moduleVariables;
        origins = new PointerOrigins<Variable>(kernel.Parameters, kernel.Body, leaf =>
            pointers.FirstOrDefault(leaf.Equals)
        );
        known = new KnownAddresses(kernel, pointers);
        var body = kernel.Body.Rewrite(statement => statement is MemoryStatement access ? Guard(access) : [statement]);
        Kernel = kernel with
        {
            Parameters = [.. kernel.Parameters, .. starts.Values, .. limits.Values],
            Body = body,
            SharedBytes = hasSharedSink ? WithSink(kernel.SharedBytes) : kernel.SharedBytes,
            PrivateBytes = WithSink(kernel.PrivateBytes),
        };
    }

    public Kernel Kernel { get; }

    public void Bind(Arguments arguments, Func<Variable, PointerExtent> extentOf)
    {
        foreach (var (pointer, start) in starts)
        {
            arguments.Set(start, extentOf(pointer).Start);
        }

        foreach (var (use, limit) in limits)
        {
            var extent = extentOf(use.Pointer);
            var alwaysMisaligned = use.KeepsAlignment && extent.Address % use.Width != 0;
            arguments.Set(limit, alwaysMisaligned ? 0 : Limit(extent.Bytes, use.Width));
        }
    }

    private static int SinkAfter(int bytes) => (bytes + SinkBytes - 1) / SinkBytes * SinkBytes;

    private static int WithSink(int bytes) => bytes == 0 ? 0 : SinkAfter(bytes) + SinkBytes;

    private static long Limit(long bytes, int width) => Math.Max(bytes - width + 1, 0);

    private static Variable ParameterFor<TKey>(OrderedDictionary<TKey, Variable> parameters, TKey key, string name)
        where TKey : notnull
    {
        return parameters.TryGetValue(key, out var found)
            ? found
            : parameters[key] = new Variable(ScalarType.I64, name);
    }

    private static Expr AtOrPast(Expr value, Expr limit) => new Compare(CompareOp.LessOrEqualUnsigned, limit, value);

    private ImmutableArray<Statement> Guard(MemoryStatement access)
    {
        var space = access.Access.Space;
        var width = access.Bytes;
        var pointer = space == Space.Global ? origins.Of(access.Address) : null;
        var isAligned =
            width == 1
            || (known.Of(access).IsMultipleOf(width) && (pointer is not null || origins.IsNumber(access.Address)));
        var isInside = pointer is null && IsSurelyInside(access);

        // The guard keeps a wild address out, so it needs no clamp on its way to an I32.
        var unclamped = space == Space.Global ? access.Address : NarrowAddress.Undo(access.Address);
        if (isInside && isAligned)
        {
            return [At(access, unclamped)];
        }

        var address = new Variable(unclamped.Type, "address");
        var tests = new List<Expr>();
        if (!isInside)
        {
            tests.Add(
                pointer is null
                    ? IsOutsideSpace(access, address)
                    : IsOutside(new PointerUse(pointer, width, isAligned), address)
            );
        }

        if (!isAligned)
        {
            tests.Add((address.ConvertTo(ScalarType.I32, ConversionKind.Unsigned) & (width - 1)).IsNot(0));
        }

        var isWild = tests.Aggregate((left, right) => left | right);
        if (space == Space.Shared && !hasSharedSink)
        {
            return
            [
                new Assign(address, unclamped) { Site = access.Site },
                new If(isWild, [Fault(access, pointer)], [At(access, address)]),
            ];
        }

        var sink = Constant.Of(address.Type, space == Space.Global ? ReservedMemory.Sink : SinkAfter(BytesOf(space)));
        ImmutableArray<Statement> fault = [Fault(access, pointer), new Assign(address, sink)];
        if (pointer is not null && pointersMayStray)
        {
            var isEmpty = limits[new PointerUse(pointer, width, isAligned)].Is(Constant.Of(0L));
            var isWildAnyway = tests
                .Skip(1)
                .Aggregate(isEmpty | IsOutsideSpace(access, address), (left, right) => left | right);
            fault = [new If(isWildAnyway, fault, [])];
        }

        return [new Assign(address, unclamped) { Site = access.Site }, new If(isWild, fault, []), At(access, address)];
    }

    private static MemoryStatement At(MemoryStatement access, Expr address) =>
        access with
        {
            Address = address.ConvertTo(access.Address.Type, ConversionKind.Unsigned),
        };

    private static MemoryObject? ObjectOf(MemoryStatement access) =>
        access.Within?.Space == access.Access.Space ? access.Within : null;

    private int BytesOf(Space space) => space == Space.Shared ? original.SharedBytes : original.PrivateBytes;

    /// <summary>For a shared or private access. Objects start at whole words, so a word may take in the padding after one.</summary>
    private ImmutableArray<(long Offset, long Bytes)> RangesOf(MemoryStatement access)
    {
        var space = access.Access.Space;
        var all = space == Space.Shared ? original.SharedObjects : [];
        var objects = ObjectOf(access) is { } within ? [within] : all;
        var padding = access.Bytes < sizeof(int) ? 0 : sizeof(int) - 1;
        return objects.IsEmpty
            ? [(0, BytesOf(space))]
            : [.. objects.Select(each => ((long)each.Offset, (long)((each.Bytes + padding) & ~padding)))];
    }

    private bool IsSurelyInside(MemoryStatement access)
    {
        var (least, most, _) = known.Of(access);
        var ranges = access.Access.Space == Space.Global ? moduleVariables : RangesOf(access);
        return ranges.Any(range => least >= range.Offset && most <= range.Offset + range.Bytes - access.Bytes);
    }

    private Expr IsOutside(PointerUse use, Variable address) =>
        AtOrPast(address.Widened() - ParameterFor(starts, use.Pointer, "start"), ParameterFor(limits, use, "limit"));

    private Expr IsOutsideSpace(MemoryStatement access, Variable address)
    {
        if (access.Access.Space == Space.Global)
        {
            return !new IsAllocated(address.Widened(), access.Bytes);
        }

        var isInCluster = access.Access.Space == Space.Shared && original.ClusterSize > 1;
        var offset = isInCluster ? ClusterAddress.OffsetOf(address, original.ClusterSize) : address;
        return RangesOf(access)
            .Select(range =>
            {
                var distance = range.Offset == 0 ? offset : offset - Constant.Of(address.Type, range.Offset);
                return AtOrPast(distance, Constant.Of(address.Type, Limit(range.Bytes, access.Bytes)));
            })
            .Aggregate((left, right) => left & right);
    }

    private Fail Fault(MemoryStatement access, Variable? pointer)
    {
        var key = (access.GetType(), access.Access.Space, access.Bytes, pointer, ObjectOf(access));
        var message = messages.TryGetValue(key, out var found) ? found : messages[key] = Describe(access, pointer);
        return new Fail(FaultKind.OutOfBounds, message) { Site = access.Site };
    }

    private string Describe(MemoryStatement access, Variable? pointer)
    {
        var place = access.Access.Space switch
        {
            Space.Global => pointer is null ? "every buffer" : $"the buffer passed as {pointer.Name}",
            Space.Shared when ObjectOf(access) is { } array => $"the {array.Bytes} bytes of the shared {array.Name}",
            Space.Private when ObjectOf(access) is { } array =>
                $"the {array.Bytes} bytes of the thread's own {array.Name}",
            Space.Shared when !original.SharedObjects.IsEmpty => "every shared array",
            Space.Shared => $"the {original.SharedBytes} bytes of shared memory",
            Space.Private => "the thread's own arrays",
        };
        var verb = access switch
        {
            Load => "load",
            Store => "store",
            Atomic => "atomic",
            _ => throw new ArgumentOutOfRangeException(nameof(access)),
        };
        return $"a {access.Bytes}-byte {verb} is outside {place}{(access.Bytes > 1 ? ", or misaligned" : "")}";
    }

    /// <param name="KeepsAlignment">The address is the pointer plus a multiple of the width, so it is aligned just if the pointer is.</param>
    private readonly record struct PointerUse(Variable Pointer, int Width, bool KeepsAlignment);
}
