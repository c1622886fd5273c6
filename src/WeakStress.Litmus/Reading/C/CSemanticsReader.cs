using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>Reads the memory orders, scopes and fence flags among a call's arguments.</summary>
internal sealed class CSemanticsReader(Scanner tokens, TestBuilder test)
{
    public Scope DefaultScope => test.Dialect == Dialect.OpenCL ? Scope.Device : Scope.System;

    /// <summary>The end of an atomic access's arguments: its order and scope if it is explicit, and else nothing.</summary>
    public Semantics ReadAccess(CCallName call, string access = "", Order strongest = Order.AcqRel) =>
        call.Mark(call.IsExplicit ? ReadStrength(access, strongest) : new Semantics(Order.SeqCst, DefaultScope));

    /// <summary>A comma and an order, and perhaps a scope.</summary>
    public Semantics ReadFence()
    {
        tokens.Expect(",");
        return ReadScope(ReadOrder(), DefaultScope);
    }

    private Semantics ReadStrength(string access, Order strongest)
    {
        tokens.Expect(",");
        if (AcceptLabel() is { } label)
        {
            return ReadScope(Order.Relaxed, DefaultScope).With(label);
        }

        var word = tokens.Current;
        var order = ReadOrder();
        return order is Order.Relaxed or Order.SeqCst || strongest == Order.AcqRel || order == strongest
            ? ReadScope(order, DefaultScope)
            : throw tokens.Error(word, $"{access} cannot have the order {word}");
    }

    /// <summary>A compare-exchange's strength, and its order when it fails.</summary>
    public (Semantics Semantics, Order OnFailure) ReadBothOrders()
    {
        var word = tokens.Current;
        if (AcceptLabel() is not { } label)
        {
            var order = ReadOrder();
            tokens.Expect(",");
            var onFailure = ReadFailureOrder();
            return (ReadScope(order, DefaultScope), onFailure);
        }

        tokens.Expect(",");
        if (label == AtomicLabel.Quantum || !tokens.Accept(word.Text))
        {
            throw tokens.Unsupported(
                word,
                "a compare-exchange that is quantum, or that has another label when it fails"
            );
        }

        return (ReadScope(Order.Relaxed, DefaultScope).With(label), Order.Relaxed);
    }

    /// <summary>One of DRFrlx's labels, if that stands in the place of an order.</summary>
    private string? AcceptLabel() => AtomicLabel.All.FirstOrDefault(label => tokens.Accept($"memory_order_{label}"));

    public Order ReadOrder()
    {
        if (tokens.At("memory_order_consume"))
        {
            test.Note(tokens.Current, "memory_order_consume is read as memory_order_acquire, as compilers do");
        }

        var order = tokens.Current.Text switch
        {
            "memory_order_relaxed" => Order.Relaxed,
            "memory_order_acquire" or "memory_order_consume" => Order.Acquire,
            "memory_order_release" => Order.Release,
            "memory_order_acq_rel" => Order.AcqRel,
            "memory_order_seq_cst" or "memory_order_paired" => Order.SeqCst,
            _ => throw tokens.Expected("an order such as 'memory_order_relaxed'"),
        };
        tokens.Take();
        return order;
    }

    /// <summary>A compare-exchange that fails only loads, so it has nothing to release.</summary>
    public Order ReadFailureOrder()
    {
        var word = tokens.Current;
        var order = ReadOrder();
        if (order is not (Order.Release or Order.AcqRel))
        {
            return order;
        }

        test.Note(word, $"a failed compare-exchange cannot release, so {word} is read without that half");
        return order == Order.Release ? Order.Relaxed : Order.Acquire;
    }

    /// <summary>A comma and a scope, if they come next.</summary>
    public Semantics ReadScope(Order order, Scope otherwise)
    {
        if (!tokens.Accept(","))
        {
            return new Semantics(order, otherwise);
        }

        var semantics = tokens.Current.Text switch
        {
            "memory_scope_work_item" => new Semantics(order, Scope.Subgroup, [Tag.WorkItem]),
            "memory_scope_sub_group" => new Semantics(order, Scope.Subgroup),
            "memory_scope_work_group" => new Semantics(order, Scope.Block),
            "memory_scope_device" => new Semantics(order, Scope.Device),
            "memory_scope_all_svm_devices" or "memory_scope_all_devices" => new Semantics(order, Scope.System),
            _ => throw tokens.Expected("a scope such as 'memory_scope_device'"),
        };
        RequireOpenCL(tokens.Take());
        return semantics;
    }

    public Spaces ReadFlags()
    {
        var spaces = Spaces.None;
        do
        {
            spaces |= tokens.Current.Text switch
            {
                "CLK_GLOBAL_MEM_FENCE" => Spaces.Global,
                "CLK_LOCAL_MEM_FENCE" => Spaces.Shared,
                "0" => Spaces.None,
                "CLK_IMAGE_MEM_FENCE" => throw tokens.Unsupported(tokens.Current, "image memory"),
                _ => throw tokens.Expected("'CLK_GLOBAL_MEM_FENCE' or 'CLK_LOCAL_MEM_FENCE'"),
            };
            tokens.Take();
        } while (tokens.Accept("|"));

        return spaces;
    }

    public void RequireOpenCL(Token word)
    {
        if (test.Dialect != Dialect.OpenCL)
        {
            throw tokens.Error(word, $"{word} belongs to OpenCL: start the file with OPENCL");
        }
    }
}
