using System.Text.RegularExpressions;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>Builtins that move memory about or ask where it is, and those that do nothing which another thread could see.</summary>
internal static partial class MemoryBuiltins
{
    public static Operand? Lower(BuiltinCall call) =>
        call.Name switch
        {
            "printf" => call.Noted(Caveat.Printing, call.Gives(0)),
            "__builtin_nontemporal_load" => call.Emitter.Load(
                Place.Behind(call[0]),
                Access.Global with
                {
                    Volatile = true,
                }
            ),
            "__builtin_nontemporal_store" => BuiltinCall.Does(() =>
                call.Emitter.Store(Place.Behind(call[1]), call[0], Access.Global with { Volatile = true })
            ),
            "prefetch" or "__nanosleep" or "__builtin_assume" or "__builtin_prefetch" or "__builtin_unreachable" =>
                Operand.Void,
            "__builtin_expect" or "__builtin_assume_aligned" or "__builtin_launder" => call[0] with
            {
                Type = call.Type,
            },
            "__ws_exit" => BuiltinCall.Does(call.Code.Return),
            "memcpy" or "__builtin_memcpy" => Fill(call, Place.Behind(call[1]), (to, offset) =>
                call.Emitter.Load(Place.Behind(call[1]).Beyond(to.Type, offset))
            ),
            "memset" or "__builtin_memset" => Fill(call, Place.Behind(call[0]), (to, _) => Repeated(call, to.Type)),
            "__isGlobal" => call.Gives(GenericPointers.IsIn(Space.Global, call[0].Scalar)),
            "__isShared" => call.Gives(
                GenericPointers.IsInOwnBlock(call[0].Scalar, call.Emitter.Shape.ClusterOrBlock.Count)
            ),
            "__isClusterShared" => call.Gives(GenericPointers.IsIn(Space.Shared, call[0].Scalar)),
            "__isLocal" => call.Gives(GenericPointers.IsIn(Space.Private, call[0].Scalar)),
            "__cvta_generic_to_shared" => call.Gives(GenericPointers.ToOffset(Space.Shared, call[0].Scalar)),
            "__cvta_shared_to_generic" => call.Gives(GenericPointers.FromOffset(Space.Shared, call[0].Scalar)),
            "to_global" => Within(call, Space.Global),
            "to_local" => Within(call, Space.Shared),
            "to_private" => Within(call, Space.Private),
            "get_fence" => call.Gives(GenericPointers.IsIn(Space.Shared, call[0].Scalar).Choose(1, 2)),
            "__ws_load_hinted" => call.Emitter.Load(Place.Behind(call[0]), Access.Global with { Volatile = true }),
            "__ws_load_read_only" => call.Emitter.Load(Place.Behind(call[0]), Access.Global with { ReadOnly = true }),
            "__ws_store_hinted" => BuiltinCall.Does(() =>
                call.Emitter.Store(Place.Behind(call[0]), call[1], Access.Global with { Volatile = true })
            ),
            "async_work_group_copy" or "async_work_group_strided_copy" => CopyTogether(call),
            "wait_group_events" => BuiltinCall.Does(() => WaitForEvents(call)),
            _ => VectorAccess().Match(call.Name) is { Success: true } match ? AccessVector(call, match.Groups) : null,
        };

    private static Operand Within(BuiltinCall call, Space space) =>
        call.Gives(GenericPointers.IsIn(space, call[0].Scalar).Choose(call[0].Scalar, Constant.Of(0L)));

    private static Operand Repeated(BuiltinCall call, CType word) =>
        new(
            word,
            (call[1].Scalar & 0xFF).ConvertTo(word.Scalar, ConversionKind.Unsigned)
                * Constant.Of(word.Scalar, 0x0101_0101_0101_0101)
        );

    /// <summary>Writes as many bytes as the third argument says, in the widest words that both objects are aligned for.</summary>
    private static Operand Fill(BuiltinCall call, Place source, Func<Place, Expr, Operand> valueAt)
    {
        var (emitter, target, bytes) = (call.Emitter, Place.Behind(call[0]), call[2].Scalar);
        var width = Math.Min(Math.Min(target.Type.Alignment, source.Type.Alignment), 8);
        var wholeBytes = emitter.Hold(bytes & Constant.Of((long)-width));
        Write(Constant.Of(0L), wholeBytes, NumberType.Unsigned(width));
        Write(wholeBytes, bytes, NumberType.Unsigned(1));
        return call[0] with { Type = call.Type };

        void Write(Expr from, Expr until, CType word) =>
            emitter.ForEachIndex(0, (until - from).DivUnsigned(Constant.Of(word.Bytes)), index =>
            {
                var offset = emitter.Hold(from + (index * Constant.Of(word.Bytes)), "offset");
                emitter.Store(target.Beyond(word, offset), valueAt(target.Beyond(word, offset), offset));
            });
    }

    private static Operand CopyTogether(BuiltinCall call)
    {
        var isInward = call[0].Type is PointerType { IsToShared: true };
        var awaited = new Variable(ScalarType.I32, "event");
        ImmutableArray<Expr> operands =
        [
            NarrowAddress.Of(GenericPointers.ToOffset(Space.Shared, call[isInward ? 0 : 1].Scalar)),
            call[isInward ? 1 : 0].Scalar,
            (int)Place.Behind(call[0]).Type.Bytes,
            call[2].Scalar,
            call.Count > 4 ? call[3].Scalar : Constant.Of(1L),
            call.Arguments[^1].Scalar.ConvertTo(ScalarType.I32, ConversionKind.Unsigned),
        ];
        call.Code.Add(new Primitive(isInward ? PrimitiveOp.GroupCopyIn : PrimitiveOp.GroupCopyOut, operands, awaited));
        return call.Gives(awaited);
    }

    private static void WaitForEvents(BuiltinCall call)
    {
        var events = Place.Behind(call[1]);
        call.Emitter.ForEachIndex(0, call[0].Scalar.ConvertTo(ScalarType.I64, ConversionKind.Signed).Folded(), index =>
        {
            var awaited = call.Emitter.Load(call.Emitter.Element(events, events.Type, index)).Scalar;
            call.Code.Add(
                new Primitive(PrimitiveOp.GroupCopyWait, [awaited.ConvertTo(ScalarType.I32, ConversionKind.Unsigned)])
            );
        });
    }

    private static Operand AccessVector(BuiltinCall call, GroupCollection name)
    {
        var emitter = call.Emitter;
        var isStore = name["store"].Success;
        var lanes = Operand.LaneCount(isStore ? call[0].Type : call.Type);
        var first = Place.Behind(call.Arguments[^1]);
        var start = emitter.Hold(
            emitter.Element(
                first,
                first.Type,
                call.Arguments[^2].Scalar * Constant.Of(name["aligned"].Success && lanes == 3 ? 4L : lanes)
            )
        );
        var places = Enumerable.Range(0, lanes).Select(lane => start.At(first.Type, lane * first.Type.Bytes)).ToList();
        return isStore
            ? BuiltinCall.Does(() =>
                places
                    .Index()
                    .ToList()
                    .ForEach(lane => emitter.Store(lane.Item, emitter.Convert(call[0][lane.Index], first.Type)))
            )
            : Operand.Of(call.Type, lane => emitter.Load(places[lane]).Scalar);
    }

    [GeneratedRegex(@"^v(load|(?<store>store))((?<aligned>a)?_half)?\d*(_rte)?$")]
    private static partial Regex VectorAccess();
}
