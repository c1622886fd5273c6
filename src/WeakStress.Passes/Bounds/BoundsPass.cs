using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Bounds;

/// <summary>
/// Makes each access that is out of bounds or misaligned a fault, and sends it where it does no harm.
/// An address that plainly comes from one pointer parameter must stay in that parameter's buffer; any other must lie in some buffer.
/// </summary>
internal sealed class BoundsPass
{
    private const int SinkBytes = 8;

    private readonly Kernel original;
    private readonly ImmutableArray<(int Offset, int Bytes)> buffers;
    private readonly ImmutableArray<Extent> extents;
    private readonly PointerOrigins origins;

    /// <param name="pointers">The parameters that hold the start of a buffer.</param>
    /// <param name="buffers">All of global memory that the kernel may use.</param>
    public BoundsPass(Kernel kernel, ImmutableArray<Variable> pointers, ImmutableArray<(int Offset, int Bytes)> buffers)
    {
        (original, this.buffers) = (kernel, buffers);
        origins = new PointerOrigins(kernel, pointers);
        extents =
        [
            .. pointers.Select(pointer => new Extent(
                pointer,
                new Variable(ScalarType.I32, "start"),
                new Variable(ScalarType.I32, "bytes")
            )),
        ];
        Kernel = kernel with
        {
            Parameters = [.. kernel.Parameters, .. extents.Select(extent => extent.Bytes)],
            Body =
            [
                .. extents.Select(extent => new Assign(
                    extent.Start,
                    extent.Pointer.ConvertTo(ScalarType.I32, ConversionKind.Signed)
                )),
                .. kernel.Body.Rewrite(statement => statement is MemoryStatement access ? Guard(access) : [statement]),
            ],
            SharedBytes = WithSink(kernel.SharedBytes),
            PrivateBytes = WithSink(kernel.PrivateBytes),
        };
    }

    public Kernel Kernel { get; }

    /// <param name="bytesBehind">The size of the buffer that a pointer parameter is given; 0 for null.</param>
    public void Bind(Arguments arguments, Func<Variable, int> bytesBehind)
    {
        foreach (var extent in extents)
        {
            arguments.Set(extent.Bytes, bytesBehind(extent.Pointer));
        }
    }

    private static int SinkAfter(int bytes) => (bytes + SinkBytes - 1) / SinkBytes * SinkBytes;

    private static int WithSink(int bytes) => bytes == 0 ? 0 : SinkAfter(bytes) + SinkBytes;

    private static Expr Within(Expr address, int width, (int Offset, int Bytes) range) =>
        (address - range.Offset).IsBelow(Math.Max(range.Bytes - width + 1, 0));

    private ImmutableArray<Statement> Guard(MemoryStatement access)
    {
        var (space, width) = (access.Access.Space, access.Bytes);
        var ranges =
            space == Space.Global
                ? buffers
                : [(0, space == Space.Shared ? original.SharedBytes : original.PrivateBytes)];
        if (
            access.Address is Constant { Signed: var known }
            && known % width == 0
            && ranges.Any(range => known >= range.Offset && known + width <= range.Offset + range.Bytes)
        )
        {
            return [access];
        }

        var address = new Variable(ScalarType.I32, "address");
        var extent = space == Space.Global && origins.Of(access.Address) is { } index ? extents[index] : null;
        var inside = extent is null
            ? ranges
                .Select(range => Within(address, width, range))
                .DefaultIfEmpty(Constant.False)
                .Aggregate((left, right) => left | right)
            : (address - extent.Start).IsBelow((extent.Bytes - (width - 1)).Apply(BinaryOp.Max, 0));
        var place = space switch
        {
            Space.Global => extent is null ? "every buffer" : $"the buffer passed as {extent.Pointer.Name}",
            Space.Shared => $"the {original.SharedBytes} bytes of shared memory",
            Space.Private => "the thread's own arrays",
        };
        var verb = access switch
        {
            Load => "load",
            Store => "store",
            _ => "atomic",
        };
        var fail = new Fail(
            FaultKind.OutOfBounds,
            $"a {width}-byte {verb} is outside {place}{(width > 1 ? ", or misaligned" : "")}"
        )
        {
            Site = access.Site,
        };
        var sink = space == Space.Global ? ReservedMemory.Sink : SinkAfter(ranges[0].Bytes);
        return
        [
            new Assign(address, access.Address),
            new If(
                width > 1 ? !inside | (address & (width - 1)).IsNot(0) : !inside,
                [fail, new Assign(address, sink)],
                []
            ),
            access with
            {
                Address = address,
            },
        ];
    }

    private sealed record Extent(Variable Pointer, Variable Start, Variable Bytes);
}
