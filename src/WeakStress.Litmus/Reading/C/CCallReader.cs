using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>Reads calls of C11's and OpenCL's atomic functions, fences and barriers.</summary>
internal sealed class CCallReader(
    Scanner tokens,
    TestBuilder test,
    ThreadBuilder thread,
    CMemory memory,
    Func<CValue> readExpression
)
{
    private const string Fetch = "atomic_fetch_";

    private readonly CSemanticsReader arguments = new(tokens, test);
    private readonly Stack<int> argumentStarts = [];
    private int unlabelledBarriers;

    public static bool IsBarrier(string name) => name is "barrier" or "work_group_barrier";

    /// <param name="label">Without one, each thread's first barrier in the text meets the others' first, and so on.</param>
    public void ReadBarrier(string? label)
    {
        var name = tokens.Take();
        arguments.RequireOpenCL(name);
        tokens.Expect("(");
        var spaces = arguments.ReadFlags();
        thread.Emit(
            new ControlBarrier(
                label ?? $"#{unlabelledBarriers++}",
                arguments.ReadScope(Order.AcqRel, Scope.Block) with
                {
                    Spaces = spaces,
                }
            )
        );
        tokens.Expect(")");
    }

    public CValue ReadCall()
    {
        var token = tokens.Current;
        if (IsBarrier(token.Text))
        {
            ReadBarrier(label: null);
            return new CNothing(token);
        }

        tokens.Take();
        tokens.Expect("(");
        var call = CCallName.Of(token.Text);
        if (call.IsRemote)
        {
            arguments.RequireOpenCL(token);
        }

        var name = call.Stem;
        argumentStarts.Push(thread.Code.Count);
        var result = name switch
        {
            "atomic_load" => memory.Load(ReadPointer(), arguments.ReadAccess(call, "a load", Order.Acquire)),
            "atomic_store" => Store(
                ReadPointer(),
                ReadNextValue(),
                arguments.ReadAccess(call, "a store", Order.Release)
            ),
            "atomic_flag_clear" => Store(
                ReadPointer(),
                Operands.Zero,
                arguments.ReadAccess(call, "a store", Order.Release)
            ),
            "atomic_exchange" => Update(ReadPointer(), (AtomicOp.Exchange, ReadNextValue()), call),
            "atomic_flag_test_and_set" => Update(ReadPointer(), (AtomicOp.Exchange, Operands.One), call),
            "atomic_compare_exchange_strong" or "SCAS" => ReadCompareExchange(call, isWeak: false),
            "atomic_compare_exchange_weak" or "WCAS" => ReadCompareExchange(call, isWeak: true),
            _ when name.StartsWith(Fetch, StringComparison.Ordinal)
                    && Operands.Update(name[Fetch.Length..], Operands.Zero) is not null => Update(
                ReadPointer(),
                Operands.Update(name[Fetch.Length..], ReadNextValue())!.Value,
                call
            ),
            _ => Fence(ReadFence(token)),
        };
        tokens.Expect(")");
        argumentStarts.Pop();
        return result is null ? new CNothing(token) : new CNumber(token, result);
    }

    private Semantics ReadFence(Token name)
    {
        if (name.Text == "atomic_thread_fence")
        {
            return new Semantics(arguments.ReadOrder(), arguments.DefaultScope);
        }

        var order = name.Text switch
        {
            "atomic_work_item_fence" or "mem_fence" => Order.AcqRel,
            "read_mem_fence" => Order.Acquire,
            "write_mem_fence" => Order.Release,
            _ => throw Unknown(name),
        };
        arguments.RequireOpenCL(name);
        var spaces = arguments.ReadFlags();
        var semantics =
            name.Text == "atomic_work_item_fence" ? arguments.ReadFence() : new Semantics(order, Scope.Block);
        return semantics with { Spaces = spaces };
    }

    private RegisterValue? Fence(Semantics semantics)
    {
        // A relaxed fence does nothing.
        if (semantics.Order != Order.Relaxed)
        {
            thread.Emit(new MemoryFence(semantics));
        }

        return null;
    }

    private RegisterValue? Store(CPointer pointer, Operand value, Semantics semantics)
    {
        memory.Access(pointer, address => address.Store(value, semantics));
        return null;
    }

    private RegisterValue Update(CPointer pointer, (AtomicOp Op, Operand Value) update, CCallName call)
    {
        var semantics = arguments.ReadAccess(call);
        var old = thread.MakeUpName();
        memory.Access(pointer, address => address.Update(old, update.Op, update.Value, semantics));
        return new RegisterValue(old);
    }

    // The expected value is read plainly before the exchange, and overwritten with what was found if that fails.
    private RegisterValue ReadCompareExchange(CCallName call, bool isWeak)
    {
        var pointer = ReadPointer();
        tokens.Expect(",");
        var middle = thread.Code.Count;
        var argument = readExpression();
        thread.LeaveUnsequenced(argumentStarts.Peek(), middle);
        CValue holder = argument is CVariableAddress local ? local.Variable : new CPointee(memory.PointerOf(argument));
        var desired = ReadNextValue();
        var (semantics, failureOrder) = (new Semantics(Order.SeqCst, arguments.DefaultScope), Order.SeqCst);
        if (call.IsExplicit)
        {
            tokens.Expect(",");
            (semantics, failureOrder) = arguments.ReadBothOrders();
        }

        var expected = memory.ValueOf(holder);
        var (found, success) = (new RegisterValue(thread.MakeUpName()), new RegisterValue(thread.MakeUpName()));
        memory.Access(pointer, address =>
            address.Update(found.Name, AtomicOp.CompareExchange, desired, call.Mark(semantics), expected) with
            {
                FailureOrder = failureOrder,
                MayFailSpuriously = isWeak,
                SuccessRegister = success.Name,
            }
        );
        thread.Unless(success, () => memory.Assign(holder, found));
        return success;
    }

    private CPointer ReadPointer() => memory.PointerOf(readExpression());

    private Operand ReadNextValue()
    {
        tokens.Expect(",");
        var middle = thread.Code.Count;
        var value = memory.ValueOf(readExpression());
        thread.LeaveUnsequenced(argumentStarts.Peek(), middle);
        return value;
    }

    private Exception Unknown(Token name)
    {
        ReadOnlySpan<string> foreign =
        [
            "READ_ONCE",
            "WRITE_ONCE",
            "smp_",
            "rcu_",
            "srcu_",
            "synchronize_",
            "spin_",
            "xchg",
            "cmpxchg",
            "atomic_read",
            "atomic_set",
            "atomic_add",
            "atomic_sub",
            "atomic_inc",
            "atomic_dec",
            "atomic_xchg",
            "atomic_cmpxchg",
            "atomic_and",
            "atomic_or",
            "atomic_xor",
            "atomic_min",
            "atomic_max",
            "atomic_fetch_inc",
            "atomic_fetch_dec",
            "atomic_fetch_add_",
            "atomic_fetch_sub_",
            "atomic_signal_fence",
            "sub_group_",
            "mtx_",
            "__",
        ];
        foreach (var prefix in foreign)
        {
            if (
                name.Text.StartsWith(prefix, StringComparison.Ordinal)
                && !name.Text.Contains("_ex", StringComparison.Ordinal)
            )
            {
                return tokens.Unsupported(name, $"functions other than the atomics of C11 and OpenCL 2.0 ({name})");
            }
        }

        return tokens.Error(name, $"there is no function {name}");
    }
}
