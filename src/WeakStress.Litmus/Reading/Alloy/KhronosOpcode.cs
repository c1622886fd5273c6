using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Reading.Tables;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Alloy;

/// <summary>The dotted words of a Khronos instruction, which may come in any order.</summary>
internal sealed class KhronosOpcode
{
    private readonly Scanner tokens;
    private readonly Qualifiers words;

    public KhronosOpcode(Scanner tokens)
    {
        this.tokens = tokens;
        words = Qualifiers.WithMnemonic(tokens, tokens.Word("an instruction"));
        var isUpdate = words.Has("rmw");
        Reads = words.Has("ld") | isUpdate;
        Writes = words.Has("st") | isUpdate;
        if (Reads || Writes)
        {
            Semantics = ReadAccess(isAtomic: words.Has("atom") | isUpdate);
        }
        else if (words.Take(Tag.AvailableToDevice, Tag.VisibleFromDevice) is { } operation)
        {
            Semantics = new Semantics(Order.Plain, Scope.Device, [operation.Text]);
        }
        else
        {
            IsBarrier = words.Has("cbar");
            Require(words.Has("membar") | IsBarrier, "is not an instruction of this dialect");
            Semantics = WithScope(ReadOrdering(Order.Plain));
            Require(IsBarrier || Semantics.Order != Order.Plain, "needs .acq or .rel");
        }

        words.RequireNoMore();
    }

    public bool Reads { get; }

    public bool Writes { get; }

    public bool IsBarrier { get; }

    public Semantics Semantics { get; }

    private Semantics ReadAccess(bool isAtomic)
    {
        Require(isAtomic || !(Reads && Writes), "both reads and writes, so it needs .atom");
        var semantics = isAtomic ? ReadOrdering(Order.Relaxed) : new Semantics(Order.Plain);
        Require(Reads || !semantics.Order.Acquires(), "does not read, so it cannot acquire");
        Require(Writes || !semantics.Order.Releases(), "does not write, so it cannot release");
        var storageClass = words.Take("sc0", "sc1", "sc2", "sc3")
            ?? throw words.Missing("a storage class such as .sc0");
        var implied = Taken(Tag.NonPrivate, true)
            .Concat(Taken(Tag.Available, Writes))
            .Concat(Taken(Tag.Visible, Reads))
            .ToList();
        semantics = semantics with { Tags = semantics.Tags.Add(storageClass.Text).Union(isAtomic ? [] : implied) };
        if (isAtomic || implied.Exists(tag => tag != Tag.NonPrivate))
        {
            return WithScope(semantics);
        }

        // A scope means nothing on an access that neither is atomic nor moves its value.
        ReadScope();
        return semantics;
    }

    private Semantics ReadOrdering(Order unordered)
    {
        var order = (words.Has("acq"), words.Has("rel")) switch
        {
            (true, true) => Order.AcqRel,
            (true, false) => Order.Acquire,
            (false, true) => Order.Release,
            (false, false) => unordered,
        };
        var classes = Enumerable
            .Range(0, Tag.StorageClasses)
            .SelectMany(number => Taken(Tag.OrdersStorageClass(number), order != unordered))
            .ToList();
        Require(order == unordered || classes.Count > 0, "has an order, so it needs a storage class such as .semsc0");
        return new Semantics(order)
        {
            Tags =
            [
                .. classes,
                .. Taken(Tag.MakeAvailable, order.Releases()),
                .. Taken(Tag.MakeVisible, order.Acquires()),
            ],
        };
    }

    private Semantics WithScope(Semantics semantics) =>
        ReadScope()?.Text switch
        {
            "scopesg" => semantics with { Scope = Scope.Subgroup },
            "scopewg" => semantics with { Scope = Scope.Block },
            "scopeqf" => semantics with { Scope = Scope.Device, Tags = semantics.Tags.Add(Tag.QueueFamily) },
            "scopedev" => semantics with { Scope = Scope.Device },
            _ => throw words.Missing("a scope (.scopesg, .scopewg, .scopeqf or .scopedev)"),
        };

    private Token? ReadScope() => words.Take("scopesg", "scopewg", "scopeqf", "scopedev");

    private string[] Taken(string tag, bool isAllowed) => isAllowed && words.Has(tag) ? [tag] : [];

    private void Require(bool holds, string complaint)
    {
        if (!holds)
        {
            throw tokens.Error(words.Mnemonic, $"{words.Mnemonic} {complaint}");
        }
    }
}
