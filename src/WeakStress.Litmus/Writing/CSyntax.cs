using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

/// <summary>The expressions and calls of the C11 and OpenCL dialects.</summary>
internal sealed class CSyntax(Dialect dialect, Func<string, string> nameOfRegister)
{
    public string Value(Operand operand) =>
        operand switch
        {
            Literal literal => $"{literal.Value}",
            RegisterValue register => nameOfRegister(register.Name),
            Arithmetic(var op, var left, var right) => $"{Nested(left)} {SymbolOf(op)} {Nested(right)}",
            Comparison(var op, var left, var right) => $"{Nested(left)} {SymbolOf(op)} {Nested(right)}",
            _ => throw new InvalidOperationException($"Unknown operand {operand.GetType().Name}."),
        };

    public string Load(Read read) =>
        read.Semantics.Order == Order.Plain
            ? Pointee(read)
            : $"atomic_load{Suffix(read)}({Pointer(read)}, {Strength(read.Semantics)})";

    public string Store(Write write) =>
        write.Semantics.Order == Order.Plain
            ? $"{Pointee(write)} = {Value(write.Value)}"
            : $"atomic_store{Suffix(write)}({Pointer(write)}, {Value(write.Value)}, {Strength(write.Semantics)})";

    public string Update(ReadModifyWrite update)
    {
        var name = update.Op switch
        {
            AtomicOp.Exchange => "exchange",
            AtomicOp.Add or AtomicOp.And or AtomicOp.Or or AtomicOp.Xor or AtomicOp.Min or AtomicOp.Max =>
                $"fetch_{update.Op.ToString().ToLowerInvariant()}",
            _ => throw CannotSay($"the read-modify-write {update.Op}"),
        };
        return $"atomic_{name}{Suffix(update)}({Pointer(update)}, {Value(update.Value)}, {Strength(update.Semantics)})";
    }

    public string CompareExchange(ReadModifyWrite update, string expected)
    {
        var failure = update.FailureOrder
            ?? update.Semantics.Order switch
            {
                Order.Release => Order.Relaxed,
                Order.AcqRel => Order.Acquire,
                (Order.Plain or Order.Relaxed or Order.Acquire or Order.SeqCst) and var same => same,
            };
        return $"atomic_compare_exchange_{(update.MayFailSpuriously ? "weak" : "strong")}{Suffix(update)}({Pointer(update)}, &{expected}, {Value(update.Value)}, "
            + $"memory_order_{AtomicLabel.Of(update.Semantics) ?? update.Semantics.Order.Name()}, {Strength(update.Semantics with { Order = failure })})";
    }

    public string Fence(Semantics semantics) =>
        dialect == Dialect.OpenCL
            ? $"atomic_work_item_fence({Flags(semantics)}, {Strength(semantics)})"
            : $"atomic_thread_fence({Strength(semantics)})";

    public string Barrier(ControlBarrier barrier) =>
        barrier switch
        {
            _ when dialect != Dialect.OpenCL => throw CannotSay("a barrier"),
            { Id: not null } or { Quorum: not null } or { Waits: false } => throw CannotSay(
                "a barrier for part of a block"
            ),
            { Semantics.Scope: Scope.Block } => $"barrier({Flags(barrier.Semantics)})",
            _ => $"work_group_barrier({Flags(barrier.Semantics)}, memory_scope_{ScopeOf(barrier.Semantics)})",
        };

    private static string Suffix(MemoryInstruction access) =>
        access.Semantics.Tags.Contains(Tag.Remote) ? "_explicit_remote" : "_explicit";

    private string Nested(Operand operand) =>
        operand is Arithmetic or Comparison ? $"({Value(operand)})" : Value(operand);

    private string Pointer(MemoryInstruction access) =>
        (Spelling.Split(access.Location), access.Offset) switch
        {
            ((var variable, 0), null) => variable,
            ((var array, var index), null) => $"{array} + {index}",
            ((var variable, _), { } offset) when variable == access.Location => $"{variable} + {Nested(offset)}",
            _ => throw CannotSay("an address dependency into an array"),
        };

    private string Pointee(MemoryInstruction access) =>
        Pointer(access) is var pointer && pointer.Contains('+', StringComparison.Ordinal)
            ? $"*({pointer})"
            : $"*{pointer}";

    private string Strength(Semantics semantics) =>
        $"memory_order_{AtomicLabel.Of(semantics) ?? semantics.Order.Name()}"
        + (
            dialect == Dialect.OpenCL ? $", memory_scope_{ScopeOf(semantics)}"
            : semantics.Scope == Scope.System ? ""
            : throw CannotSay($"{semantics.Scope.Name()} scope")
        );

    private static string ScopeOf(Semantics semantics) =>
        semantics.Scope switch
        {
            Scope.Subgroup => semantics.Tags.Contains(Tag.WorkItem) ? "work_item" : "sub_group",
            Scope.Block => "work_group",
            Scope.Cluster => throw new UnsupportedException("C has no cluster scope"),
            Scope.Device => "device",
            Scope.System => "all_svm_devices",
        };

    private static string Flags(Semantics semantics) =>
        semantics.Spaces switch
        {
            Spaces.None => "0",
            Spaces.Global => "CLK_GLOBAL_MEM_FENCE",
            Spaces.Shared => "CLK_LOCAL_MEM_FENCE",
            Spaces.All => "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE",
        };

    private static string SymbolOf(Enum op) =>
        op switch
        {
            BinaryOp.Add => "+",
            BinaryOp.Sub => "-",
            BinaryOp.Mul => "*",
            BinaryOp.Div => "/",
            BinaryOp.Rem => "%",
            BinaryOp.And => "&",
            BinaryOp.Or => "|",
            BinaryOp.Xor => "^",
            BinaryOp.ShiftLeft => "<<",
            BinaryOp.ShiftRight => ">>",
            CompareOp.Equal => "==",
            CompareOp.NotEqual => "!=",
            CompareOp.Less => "<",
            CompareOp.LessOrEqual => "<=",
            _ => throw CannotSay($"the operator {op}"),
        };

    private static UnsupportedException CannotSay(string what) => new($"writing {what} in this dialect");
}
