using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>The atomics of CUDA, of OpenCL 1.x, and of C11, in whose terms the prelude writes cuda::atomic.</summary>
internal sealed class AtomicBuiltins
{
    private const int Relaxed = 0,
        Release = 3,
        SeqCst = 5;
    private const int BlockScope = 1,
        DeviceScope = 2,
        SystemScope = 3;

    private const string RemoteSuffix = "_remote";

    private readonly BuiltinCall call;
    private readonly Emitter emitter;
    private readonly Place place;
    private readonly Expr scope;
    private Expr order;

    private AtomicBuiltins(BuiltinCall call, Expr order, Expr scope)
    {
        (this.call, emitter, this.order, this.scope) = (call, call.Emitter, order, scope);
        place = Place.Behind(call[0]);
    }

    private int NarrowBytes => place.Type.Bytes < 4 ? (int)place.Type.Bytes : 0;

    private ScalarType RawType => NarrowBytes > 0 ? ScalarType.I32 : place.Type.Scalar;

    public static Operand? Lower(BuiltinCall call)
    {
        if (call.Arguments is not [{ Type: PointerType { Target: NumberType or PointerType } }, ..])
        {
            return null;
        }

        if (call.Emitter.Language != SourceLanguage.OpenCL && call.After("atomic") is { } cuda)
        {
            var scope =
                cuda.EndsWith("_block", StringComparison.Ordinal) ? BlockScope
                : cuda.EndsWith("_system", StringComparison.Ordinal) ? SystemScope
                : DeviceScope;
            return new AtomicBuiltins(call, Relaxed, scope).Legacy(cuda.Split('_')[0]);
        }

        return (call.After("atomic_") ?? call.After("atom_") ?? call.After("__ws_atomic_")) is { } name
            ? new AtomicBuiltins(call, Relaxed, DeviceScope).Legacy(name)
                ?? Ordered(
                    call,
                    name.Replace("_explicit", "", StringComparison.Ordinal)
                        .Replace(RemoteSuffix, "", StringComparison.Ordinal)
                )
            : null;
    }

    /// <summary>The operands come first, then perhaps the orders, then perhaps the scope.</summary>
    private static Operand? Ordered(BuiltinCall call, string name)
    {
        var (operands, orders) = name switch
        {
            "load" or "flag_test_and_set" or "flag_clear" => (1, 1),
            "compare_exchange_strong" or "compare_exchange_weak" => (3, 2),
            _ => (2, 1),
        };
        var atomic = new AtomicBuiltins(call, Argument(operands, SeqCst), Argument(operands + orders, DeviceScope));
        return name switch
        {
            "init" => BuiltinCall.Does(() => call.Emitter.Store(atomic.place, call[1], Access.Global)),
            "load" => atomic.Load(),
            "store" => atomic.Store(call[1]),
            "exchange" => atomic.Update(AtomicOp.Exchange, call[1]),
            "flag_clear" => atomic.Store(Operand.Zero(atomic.place.Type)),
            "flag_test_and_set" => call.Gives(
                atomic.Update(AtomicOp.Exchange, new Operand(NumberType.Int, 1)).IsTrue()
            ),
            "compare_exchange_strong" or "compare_exchange_weak" => atomic.CompareExchange(
                Argument(operands + 1, Relaxed)
            ),
            _ => name.StartsWith("fetch_", StringComparison.Ordinal) ? atomic.Legacy(name["fetch_".Length..]) : null,
        };

        Expr Argument(int index, int otherwise) => index < call.Count ? call[index].Scalar : otherwise;
    }

    private Operand? Legacy(string name) =>
        name switch
        {
            "Add" or "add" => Update(AtomicOp.Add, call[1]),
            "Sub" or "sub" => Update(AtomicOp.Add, new Operand(call[1].Type, -call[1].Scalar)),
            "And" or "and" => Update(AtomicOp.And, call[1]),
            "Or" or "or" => Update(AtomicOp.Or, call[1]),
            "Xor" or "xor" => Update(AtomicOp.Xor, call[1]),
            "Min" or "min" => Update(place.Type.IsSigned ? AtomicOp.Min : AtomicOp.MinUnsigned, call[1]),
            "Max" or "max" => Update(place.Type.IsSigned ? AtomicOp.Max : AtomicOp.MaxUnsigned, call[1]),
            "Exch" or "xchg" => Update(AtomicOp.Exchange, call[1]),
            "CAS" or "cmpxchg" => Update(AtomicOp.CompareExchange, call[2], call[1]),
            "Inc" => Update(AtomicOp.IncrementWrap, call[1]),
            "Dec" => Update(AtomicOp.DecrementWrap, call[1]),
            "inc" or "dec" => Update(AtomicOp.Add, new Operand(NumberType.Int, name == "inc" ? 1 : -1)),
            _ => null,
        };

    private void WithAccess(Action<Access> write)
    {
        if (scope is not Constant { Bits: not 0 })
        {
            call.Code.If(scope.Is(Constant.Of(scope.Type, 0)), () => call.Code.Add(Caveat.ThreadScope));
        }

        var isRemote = call.Name.EndsWith(RemoteSuffix, StringComparison.Ordinal);
        if (isRemote)
        {
            call.Code.Add(Caveat.RemoteAccess);
        }

        call.Select(order, OrderingBuiltins.Orders, chosen =>
            call.Select(scope, OrderingBuiltins.Scopes, reach =>
                write(new Access(Space.Global, chosen, reach) { Remote = isRemote })
            )
        );
    }

    /// <summary>Of acq_rel and the like, a load or store keeps the half that it can have. The other half alone is an error, which libcu++ asserts.</summary>
    private Access Limited(Access access, Order possible, Order impossible, string kind)
    {
        if (access.Order == impossible)
        {
            call.Code.Add(new Fail(FaultKind.Assertion, $"an atomic {kind} cannot have {impossible.Name()} order"));
        }

        return access.Order is Order.AcqRel || access.Order == impossible ? access with { Order = possible } : access;
    }

    private Operand Load()
    {
        var raw = new Variable(RawType, "loaded");
        WithAccess(access =>
            call.Code.Add(
                new Load(raw, place.Address, Limited(access, Order.Acquire, Order.Release, "load"), NarrowBytes)
            )
        );
        return emitter.FromRaw(place.Type, raw);
    }

    private Operand Store(Operand value)
    {
        var raw = emitter.Hold(emitter.ToRaw(emitter.Convert(value, place.Type)));
        WithAccess(access =>
            call.Code.Add(
                new Store(place.Address, raw, Limited(access, Order.Release, Order.Acquire, "store"), NarrowBytes)
            )
        );
        return Operand.Void;
    }

    /// <summary>A failure has the acquiring half of the one order, so that must be at least the failure's own.</summary>
    private Operand CompareExchange(Expr failureOrder)
    {
        order = emitter.Hold(
            (order.Is(Release) & failureOrder.IsNot(Relaxed))
                .Choose(Release + 1, order)
                .Apply(BinaryOp.Max, failureOrder),
            "order"
        );
        var wanted = Place.Behind(call[1]) with { Type = place.Type };
        var expected = emitter.Load(wanted);
        var found = Update(AtomicOp.CompareExchange, call[2], expected);
        var succeeded = emitter.Hold(BitsOf(found).Is(BitsOf(expected)), "succeeded");
        call.Code.If(!succeeded, () => emitter.Store(wanted, found));
        return call.Gives(succeeded);
    }

    /// <summary>As an integer, zero-extended.</summary>
    private Expr BitsOf(Operand value)
    {
        var raw = emitter.ToRaw(emitter.Convert(value, place.Type));
        return NarrowBytes > 0
            ? raw & ((1 << (8 * NarrowBytes)) - 1)
            : raw.ConvertTo(raw.Type.Bytes() == 8 ? ScalarType.I64 : ScalarType.I32, ConversionKind.Bits);
    }

    private Operand Update(AtomicOp op, Operand operand, Operand? expected = null)
    {
        operand = emitter.Hold(emitter.Convert(operand, place.Type));
        var movesBits = op is AtomicOp.Exchange or AtomicOp.CompareExchange;
        var (value, compared) = (
            movesBits ? emitter.Hold(BitsOf(operand)) : operand.Scalar,
            expected is null ? null : emitter.Hold(BitsOf(expected))
        );
        var isNative = NarrowBytes == 0 && KernelChecker.Accepts(op, value.Type);
        var old = new Variable(
            isNative ? value.Type
                : place.Type.Bytes == 8 ? ScalarType.I64
                : ScalarType.I32,
            "old"
        );
        WithAccess(access =>
            call.Code.Add(
                isNative
                    ? new Atomic(old, op, place.Address, value, access, compared)
                    : new Assign(
                        old,
                        AtomicLoops.Update(call.Code, place.Address, (int)place.Type.Bytes, access, Updated)
                    )
            )
        );
        return emitter.FromRaw(place.Type, old);

        Expr Updated(Expr bits) =>
            movesBits
                ? op.Updated(bits, value, compared)
                : BitsOf(new Operand(place.Type, op.Updated(emitter.FromRaw(place.Type, bits).Scalar, value, null)));
    }
}
