using WeakStress.Base;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Clang.Emitting;

/// <summary>Writes the statements that read, write and copy C's objects.</summary>
internal sealed class Emitter(SourceLanguage language, LaunchShape shape)
{
    /// <summary>Longer arrays are walked by a loop, and so stay in memory.</summary>
    private const int MostUnrolled = 32;

    public KernelBuilder Code { get; } = new();

    public SourceLanguage Language { get; } = language;

    public LaunchShape Shape { get; } = shape;

    /// <summary>Parameters along x, y and z. Empty where the launch has no offset.</summary>
    public ImmutableArray<Variable> GlobalOffsets { get; } =
        shape.HasGlobalOffset ? [.. "XYZ".Select(axis => new Variable(ScalarType.I64, $"offset{axis}"))] : [];

    public int WarpLanes { get; init; } = Kernel.WarpSize;

    /// <summary>The spaces that an s_waitcnt has waited for since the last s_barrier.</summary>
    public Spaces Awaited { get; set; }

    /// <summary>What clock() last read.</summary>
    public Variable Ticks { get; } = new(ScalarType.I64, "ticks");

    /// <summary>CUDA's volatile is relaxed at system scope, as in PTX. OpenCL's promises nothing between threads.</summary>
    private Access VolatileAccess =>
        Language != SourceLanguage.OpenCL
            ? new(Space.Global, Order.Relaxed, Scope.System, Volatile: true)
            : Access.Global with
            {
                Volatile = true,
            };

    public UnsupportedException Unsupported(string feature) => new($"{feature} is not supported", Code.Site);

    /// <summary>The value in a form that is cheap to use many times.</summary>
    public Expr Hold(Expr value, string name = "value") =>
        value.Folded() switch
        {
            var simple and (Constant or Variable or Builtin or StorageAddress) => simple,
            var folded => Code.Let(name, folded),
        };

    public Operand Hold(Operand operand) => operand with { Lanes = [.. operand.Lanes.Select(lane => Hold(lane))] };

    public Place Hold(Place place) => place with { Address = Hold(place.Address, "address") };

    public int SizeOf(CType type) =>
        type.Bytes is >= 0 and <= ModuleMemory.MaxBytes
            ? (int)type.Bytes
            : throw Unsupported(
                type.Bytes < 0 ? $"the type {type.Name}" : $"an object of over {ModuleMemory.MaxBytes:N0} bytes"
            );

    public Place Allocate(CType type, string name) =>
        new(type, new Storage(Space.Private, name, SizeOf(type), type.Alignment).Address);

    public Operand Load(Place place) => Load(place, place.IsVolatile ? VolatileAccess : Access.Global);

    public void Store(Place place, Operand value) =>
        Store(place, value, place.IsVolatile ? VolatileAccess : Access.Global);

    public Operand Load(Place place, Access access)
    {
        if (place.Type is VectorType)
        {
            var vector = Hold(place);
            return Operand.Of(place.Type, lane => Load(vector.Lane(lane), access).Scalar);
        }

        var raw = LoadRaw(place, access);
        if (place.Bits is var (shift, width))
        {
            var unused = (raw.Type.Bytes() * 8) - width;
            var atTop = raw << Constant.Of(raw.Type, unused - shift);
            raw = atTop
                .Apply(
                    place.Type.IsSigned ? BinaryOp.ShiftRight : BinaryOp.ShiftRightUnsigned,
                    Constant.Of(raw.Type, unused)
                )
                .ConvertTo(place.Type.Bytes == 8 ? ScalarType.I64 : ScalarType.I32, ConversionKind.Unsigned);
        }

        return FromRaw(place.Type, raw);
    }

    public void Store(Place place, Operand value, Access access)
    {
        if (place.Type is VectorType vector)
        {
            place = Hold(place);
            for (var lane = 0; lane < vector.Count; lane++)
            {
                Store(place.Lane(lane), value[lane], access);
            }

            return;
        }

        var raw = ToRaw(value);
        if (place.Bits is var (shift, width))
        {
            place = Hold(place);
            raw = raw.ConvertTo(RawShape(place).Type, ConversionKind.Unsigned);
            var mask = Constant.Of(raw.Type, (long)(ulong.MaxValue >> (64 - width) << shift));
            raw = (LoadRaw(place, access) & !mask) | ((raw << Constant.Of(raw.Type, shift)) & mask);
        }

        StoreRaw(place, raw, access);
    }

    /// <summary>A scalar as memory holds it.</summary>
    public Expr ToRaw(Operand value) =>
        value.Type switch
        {
            NumberType { Kind: NumberKind.Bool } => value.Scalar.Choose(1, 0),
            NumberType { Kind: NumberKind.Float, Bytes: 2 } => SmallFloat.Half.Round(Code, value.Scalar),
            _ => value.Scalar,
        };

    /// <param name="raw">Zero-extended, if the type is narrow.</param>
    public Operand FromRaw(CType type, Expr raw) =>
        new(
            type,
            type switch
            {
                NumberType { Kind: NumberKind.Bool } => raw.IsNot(0),
                NumberType { Kind: NumberKind.Float, Bytes: 2 } => Hold(SmallFloat.Half.ToSingle(Code, raw)),
                NumberType { Kind: NumberKind.Signed } => this.Wrap(type, raw),
                _ => raw.ConvertTo(type.Scalar, ConversionKind.Bits),
            }
        );

    /// <summary>The same bytes as another type.</summary>
    public Operand Reinterpret(Operand value, CType type)
    {
        if (value.Type.Lane.Bytes == type.Lane.Bytes && value.Lanes.Length == Operand.LaneCount(type))
        {
            return Operand.Of(type, lane => Load(Spill(value[lane]) with { Type = type.Lane }).Scalar);
        }

        return Load(Spill(value) with { Type = type });
    }

    public Place Spill(Operand value)
    {
        var place = new Place(value.Type, new Storage(Space.Private, "temporary", SizeOf(value.Type), 8).Address);
        Store(place, value);
        return place;
    }

    public void Copy(Place to, Place from) =>
        ForEachScalar(Hold(to), Hold(from), (target, source) => Store(target, Load(source)));

    public void Clear(Place place) =>
        ForEachScalar(Hold(place), place, (target, _) => Store(target, Operand.Zero(target.Type)));

    /// <summary>Runs an action for each I64 index in a range: unrolled where that is short and known, else in a loop.</summary>
    public void ForEachIndex(long from, Expr until, Action<Expr> action)
    {
        if (Hold(until, "count") is var count && count is Constant known && known.Signed - from <= MostUnrolled)
        {
            for (var index = from; index < known.Signed; index++)
            {
                action(Constant.Of(index));
            }
        }
        else
        {
            Code.For("element", Constant.Of(from), count, Constant.Of(1L), action);
        }
    }

    public Place Element(Place array, CType element, Expr index) =>
        array.At(element, 0) with
        {
            Address = Folding.Step(array.Address + (index * Constant.Of((long)SizeOf(element)))),
        };

    /// <summary>The pieces that an object is copied in, or null for a scalar. Unions and bit-fields count as plain words.</summary>
    public static IEnumerable<Place>? PartsOf(Place place) =>
        place.Type switch
        {
            _ when RowOf(place.Type) is var (element, count) => Enumerable
                .Range(0, (int)count)
                .Select(index => place.At(element, index * element.Bytes)),
            RecordType record => record.Parts.Select(place.Part),
            _ => null,
        };

    private static (CType Element, long Count)? RowOf(CType type) =>
        type switch
        {
            ArrayType array => (array.Element, array.Count),
            VectorType vector => (vector.Lane, vector.Count),
            RecordType record
                when (record.IsUnion || record.Parts.Any(part => part.BitWidth > 0))
                    && Math.Min(record.Alignment, record.Parts.Any(part => part.Type.Alignment == 8) ? 8 : 4)
                        is var word => (NumberType.Unsigned(word), record.Bytes / word),
            _ => null,
        };

    /// <summary>Visits the matching scalars of two objects of one type.</summary>
    private void ForEachScalar(Place first, Place second, Action<Place, Place> action)
    {
        SizeOf(first.Type);
        if (RowOf(first.Type) is var (element, count))
        {
            ForEachIndex(0, Constant.Of(count), index =>
                ForEachScalar(Element(first, element, index), Element(second, element, index), action)
            );
        }
        else if (PartsOf(first) is { } parts)
        {
            foreach (var (one, other) in parts.Zip(PartsOf(second with { Type = first.Type })!))
            {
                ForEachScalar(one, other, action);
            }
        }
        else
        {
            action(first, second);
        }
    }

    private Expr LoadRaw(Place place, Access access)
    {
        var (bytes, type) = RawShape(place);
        if (place.IsPacked && (bytes > 1 || place.Bits is not null))
        {
            var whole = type.Bytes() == 8 ? ScalarType.I64 : ScalarType.I32;
            return Enumerable
                .Range(0, bytes)
                .Select(index =>
                    LoadRaw(place.At(NumberType.Unsigned(1), index), access).ConvertTo(whole, ConversionKind.Unsigned)
                    << Constant.Of(whole, 8 * index)
                )
                .Aggregate((low, high) => low | high);
        }

        var target = new Variable(type, place.Address is StorageAddress address ? address.Storage.Name : "loaded");
        Code.Add(new Load(target, place.Address, access, bytes < 4 ? bytes : 0));
        return target;
    }

    private void StoreRaw(Place place, Expr raw, Access access)
    {
        var (bytes, type) = RawShape(place);
        if (place.IsPacked && (bytes > 1 || place.Bits is not null))
        {
            var bits = Hold(raw.ConvertTo(type.Bytes() == 8 ? ScalarType.I64 : ScalarType.I32, ConversionKind.Bits));
            for (var index = 0; index < bytes; index++)
            {
                StoreRaw(
                    place.At(NumberType.Unsigned(1), index),
                    (bits >>> Constant.Of(bits.Type, 8 * index)).ConvertTo(ScalarType.I32, ConversionKind.Unsigned),
                    access
                );
            }

            return;
        }

        Code.Add(new Store(place.Address, raw, access, bytes < 4 ? bytes : 0));
    }

    private (int Bytes, ScalarType Type) RawShape(Place place) =>
        place switch
        {
            { Type: not (NumberType or PointerType) } => throw Unsupported($"the type {place.Type.Name}"),
            { Bits: var (shift, width) } when shift + width > 64 => throw Unsupported(
                "a packed bit-field that spans nine bytes"
            ),
            { Bits: var (shift, width), IsPacked: true } => (
                (shift + width + 7) / 8,
                shift + width > 32 || place.Type.Bytes == 8 ? ScalarType.I64 : ScalarType.I32
            ),
            _ => ((int)place.Type.Bytes, place.Type.Bytes < 4 ? ScalarType.I32 : place.Type.Scalar),
        };
}
