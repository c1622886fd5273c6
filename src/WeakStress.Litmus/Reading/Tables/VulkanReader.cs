using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>Dartagnan's Vulkan dialect. An instruction gets the tags that the file spells out, and none that the model implies.</summary>
internal sealed class VulkanReader(Scanner tokens, TestBuilder test) : GpuTableReader(tokens, test)
{
    protected override Placement ReadPlacement(int thread)
    {
        if (!Tokens.Accept("@"))
        {
            return Test.InOwnSubgroup(0, thread);
        }

        var subgroup = ReadLevel("sg");
        Tokens.Expect(",");
        var block = ReadLevel("wg");
        Tokens.Expect(",");
        return new Placement(0, ReadLevel("qf"), block, subgroup);
    }

    protected override bool TryReadDialectInstruction(Qualifiers qualifiers)
    {
        switch (qualifiers.Mnemonic.Text)
        {
            case "ld":
                ReadLoadOrMove(qualifiers, ReadAccess(qualifiers, "a load", Order.Acquire, Tag.Visible));
                return true;
            case "st":
                ReadStore(ReadAccess(qualifiers, "a store", Order.Release, Tag.Available));
                return true;
            case "rmw":
                ReadUpdate(qualifiers);
                return true;
            case "membar":
                var semantics = WithScope(qualifiers, ReadOrdering(qualifiers, "a barrier", Order.Plain, Order.AcqRel));
                Thread.Emit(
                    new MemoryFence(
                        semantics.Order == Order.Plain
                            ? throw qualifiers.Missing("an order (.acq, .rel or .acq_rel)")
                            : semantics
                    )
                );
                return true;
            case "cbar":
                ReadBarrier(WithScope(qualifiers, ReadOrdering(qualifiers, "a barrier", Order.Plain, Order.AcqRel)));
                return true;
            case Tag.AvailableToDevice or Tag.VisibleFromDevice:
                Thread.Emit(new MemoryFence(new Semantics(Order.Plain, Scope.Device, [qualifiers.Mnemonic.Text])));
                return true;
            default:
                return false;
        }
    }

    private void ReadUpdate(Qualifiers qualifiers)
    {
        qualifiers.Has("atom");
        var operation = qualifiers.Take("add", "sub", "mul", "div", "and", "or", "xor", "min", "max", "exch", "cas");
        var semantics = WithScope(
            qualifiers,
            WithStorageClass(qualifiers, ReadOrdering(qualifiers, "a read-modify-write", Order.Relaxed, Order.AcqRel))
        );
        var register = ReadDestination();
        var address = ReadAddress();
        var expected = operation?.Text == "cas" ? ReadNextValue() : null;
        var operand = ReadNextValue();
        var (op, value) =
            operation is null or { Text: "exch" } ? (AtomicOp.Exchange, operand)
            : expected is not null ? (AtomicOp.CompareExchange, operand)
            : UpdateOf(operation, operand);
        Thread.Emit(address.Update(register, op, value, semantics, expected));
    }

    private Semantics ReadAccess(Qualifiers qualifiers, string access, Order strongest, string coherence)
    {
        if (qualifiers.Has("atom"))
        {
            return WithScope(
                qualifiers,
                WithStorageClass(qualifiers, ReadOrdering(qualifiers, access, Order.Relaxed, strongest))
            );
        }

        var semantics = WithStorageClass(qualifiers, WithTag(qualifiers, new Semantics(Order.Plain), Tag.NonPrivate));
        return qualifiers.Has(coherence)
            ? WithScope(qualifiers, semantics with { Tags = semantics.Tags.Add(coherence) })
            : semantics;
    }

    private Semantics ReadOrdering(Qualifiers qualifiers, string access, Order unordered, Order strongest)
    {
        var word = qualifiers.Take("acq", "rel", "acq_rel");
        var order = word?.Text switch
        {
            "acq" => Order.Acquire,
            "rel" => Order.Release,
            "acq_rel" => Order.AcqRel,
            _ => unordered,
        };
        RequireOrder(word, strongest == Order.AcqRel || order == strongest, access);
        var semantics = new Semantics(order);
        if (word is null)
        {
            return semantics;
        }

        for (var number = 0; number < Tag.StorageClasses; number++)
        {
            semantics = WithTag(qualifiers, semantics, Tag.OrdersStorageClass(number));
        }

        if (semantics.Tags.IsEmpty)
        {
            Test.Note(word, $"{word} orders nothing without a storage class such as .semsc0");
        }

        semantics = order.Releases() ? WithTag(qualifiers, semantics, Tag.MakeAvailable) : semantics;
        return order.Acquires() ? WithTag(qualifiers, semantics, Tag.MakeVisible) : semantics;
    }

    private static Semantics WithTag(Qualifiers qualifiers, Semantics semantics, string tag) =>
        qualifiers.Has(tag) ? semantics with { Tags = semantics.Tags.Add(tag) } : semantics;

    private static Semantics WithStorageClass(Qualifiers qualifiers, Semantics semantics) =>
        semantics with
        {
            Tags = semantics.Tags.Add(qualifiers.Take("sc0", "sc1", "sc2", "sc3")?.Text ?? Tag.StorageClass(0)),
        };

    private static Semantics WithScope(Qualifiers qualifiers, Semantics semantics) =>
        qualifiers.Take("sg", "wg", Tag.QueueFamily, "dv")?.Text switch
        {
            "sg" => semantics with { Scope = Scope.Subgroup },
            "wg" => semantics with { Scope = Scope.Block },
            Tag.QueueFamily => semantics with { Scope = Scope.Device, Tags = semantics.Tags.Add(Tag.QueueFamily) },
            "dv" => semantics with { Scope = Scope.Device },
            _ => throw qualifiers.Missing("a scope (.sg, .wg, .qf or .dv)"),
        };
}
