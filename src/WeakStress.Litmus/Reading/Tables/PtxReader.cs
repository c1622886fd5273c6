using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>Dartagnan's PTX dialect, with the spellings of real PTX besides: state spaces, 32-bit types, volatile and membar.</summary>
internal sealed class PtxReader(Scanner tokens, TestBuilder test) : GpuTableReader(tokens, test)
{
    private const string Scopes = "a scope (.cta, .gpu or .sys)";

    protected override Placement ReadPlacement(int thread)
    {
        if (!Tokens.Accept("@"))
        {
            return Test.InOwnSubgroup(0, thread);
        }

        var block = ReadLevel("cta");
        var hasMore = Tokens.Accept(",");
        int? cluster = null;
        if (hasMore && Tokens.At("cluster"))
        {
            cluster = ReadLevel("cluster");
            hasMore = Tokens.Accept(",");
        }

        return Test.InOwnSubgroup(hasMore ? ReadLevel("gpu") : 0, block) with
        {
            Cluster = cluster,
        };
    }

    protected override bool TryReadDialectInstruction(Qualifiers qualifiers)
    {
        var isUnsigned = qualifiers.Take("s32", "u32", "b32")?.Text == "u32";
        if (
            qualifiers.Take(
                "mmio",
                "async",
                "s64",
                "u64",
                "b64",
                "f32",
                "f64",
                "s16",
                "u16",
                "b16",
                "s8",
                "u8",
                "b8"
            ) is
            { } other
        )
        {
            throw Tokens.Unsupported(other, $"the PTX qualifier {other}");
        }

        var mnemonic = qualifiers.Mnemonic.Text;
        switch (mnemonic)
        {
            case "ld" or "tld" or "suld" or "cold":
                ReadLoadOrMove(qualifiers, ReadSemantics(qualifiers, "a load", Order.Acquire), ReadSpace(qualifiers));
                return true;
            case "st" or "sust":
                ReadStore(ReadSemantics(qualifiers, "a store", Order.Release), ReadSpace(qualifiers));
                return true;
            case "atom" or "suatom" or "red" or "sured":
                ReadUpdate(qualifiers, mnemonic is "red" or "sured", isUnsigned);
                return true;
            case "fence":
                Thread.Emit(
                    new MemoryFence(qualifiers.Has("proxy") ? ReadProxyFence(qualifiers) : ReadFence(qualifiers))
                );
                return true;
            case "membar":
                Thread.Emit(
                    new MemoryFence(
                        new Semantics(
                            Order.SeqCst,
                            qualifiers.Has("gl")
                                ? Scope.Device
                                : ReadScope(qualifiers) ?? throw qualifiers.Missing(Scopes)
                        )
                    )
                );
                return true;
            case "bar" or "barrier":
                qualifiers.Has("cta");
                var mode = qualifiers.Take("sync", "arrive") ?? throw qualifiers.Missing(".sync or .arrive");
                ReadBarrier(new Semantics(Order.AcqRel, Scope.Block), waits: mode.Text == "sync");
                return true;
            case "div" when isUnsigned:
                throw Tokens.Unsupported(qualifiers.Mnemonic, "unsigned division");
            default:
                return false;
        }
    }

    // Each block has its own shared memory, so such a test would not mean what it seems to.
    protected override void Finish(List<ThreadBuilder> threads)
    {
        var owners = new Dictionary<string, ThreadBuilder>();
        foreach (var thread in threads)
        {
            foreach (var access in thread.Code.OfType<MemoryInstruction>())
            {
                if (
                    Test.Find(access.Location) is { Space: Space.Shared, Name: var name }
                    && !owners.TryAdd(name, thread)
                    && !owners[name].Placement!.Value.SharesBlockWith(thread.Placement!.Value)
                )
                {
                    throw new InputException(
                        access.Site,
                        $"'{name}' is in shared memory, but P{owners[name].Number} and P{thread.Number} are in different blocks"
                    );
                }
            }
        }
    }

    private void ReadUpdate(Qualifiers qualifiers, bool isReduction, bool isUnsigned)
    {
        var word = ReadOrder(qualifiers, out var order);
        RequireOrder(word, order is not (Order.Plain or Order.SeqCst), "a read-modify-write");
        var tags = ProxyOf(qualifiers.Mnemonic).Union(ReadRemote(qualifiers));
        var semantics = new Semantics(
            word is null ? Order.Relaxed : order,
            ReadScope(qualifiers) ?? Scope.Device,
            isReduction ? tags.Add(Tag.Reduction) : tags
        );
        var space = ReadSpace(qualifiers);
        var operation = qualifiers.Take(
            "add",
            "sub",
            "mul",
            "div",
            "and",
            "or",
            "xor",
            "min",
            "max",
            "inc",
            "dec",
            "exch",
            "cas"
        ) ?? throw qualifiers.Missing("an operation such as .add");
        if (isReduction && operation.Text is "exch" or "cas")
        {
            throw Tokens.Error(operation, $"a reduction cannot be {operation}: use atom");
        }

        var register = isReduction ? Thread.MakeUpName() : ReadDestination();
        var address = ReadAddress(space);
        var expected = operation.Text == "cas" ? ReadNextValue() : null;
        var operand = ReadNextValue();
        var (op, value) = operation.Text switch
        {
            "cas" => (AtomicOp.CompareExchange, operand),
            "exch" => (AtomicOp.Exchange, operand),
            "inc" => (AtomicOp.IncrementWrap, operand),
            "dec" => (AtomicOp.DecrementWrap, operand),
            "min" when isUnsigned => (AtomicOp.MinUnsigned, operand),
            "max" when isUnsigned => (AtomicOp.MaxUnsigned, operand),
            _ => UpdateOf(operation, operand),
        };
        Thread.Emit(address.Update(register, op, value, semantics, expected));
    }

    private Semantics ReadSemantics(Qualifiers qualifiers, string access, Order strongest)
    {
        var tags = ProxyOf(qualifiers.Mnemonic);
        if (qualifiers.Has("volatile"))
        {
            return new Semantics(Order.Relaxed, Scope.System, tags);
        }

        var word = ReadOrder(qualifiers, out var order);
        RequireOrder(word, order is Order.Plain or Order.Relaxed || order == strongest, access);
        return new Semantics(
            order,
            order == Order.Plain ? Scope.System : ReadScope(qualifiers) ?? throw qualifiers.Missing(Scopes),
            order == Order.Plain ? tags : tags.Union(ReadRemote(qualifiers))
        );
    }

    private Semantics ReadFence(Qualifiers qualifiers)
    {
        var word = ReadOrder(qualifiers, out var order);
        RequireOrder(word, order is not (Order.Plain or Order.Relaxed), "a fence");
        return new Semantics(
            word is null ? Order.AcqRel : order,
            ReadScope(qualifiers) ?? throw qualifiers.Missing(Scopes)
        );
    }

    private static Semantics ReadProxyFence(Qualifiers qualifiers)
    {
        var proxy = qualifiers.Take(Tag.Alias, Tag.Texture, Tag.Surface, Tag.Constant, "generic")
            ?? throw qualifiers.Missing("a proxy (.alias, .texture, .surface or .constant)");
        return new Semantics(Order.Plain, Scope.System, proxy.Text == "generic" ? [] : [proxy.Text]);
    }

    public static Token? ReadOrder(Qualifiers qualifiers, out Order order)
    {
        var word = qualifiers.Take("weak", "relaxed", "acquire", "release", "acq_rel", "sc");
        order = word?.Text switch
        {
            "relaxed" => Order.Relaxed,
            "acquire" => Order.Acquire,
            "release" => Order.Release,
            "acq_rel" => Order.AcqRel,
            "sc" => Order.SeqCst,
            _ => Order.Plain,
        };
        return word;
    }

    public static Scope? ReadScope(Qualifiers qualifiers) =>
        qualifiers.Take("cta", "cluster", "gpu", "sys")?.Text switch
        {
            "cta" => Scope.Block,
            "cluster" => Scope.Cluster,
            "gpu" => Scope.Device,
            "sys" => Scope.System,
            _ => null,
        };

    private static string[] ReadRemote(Qualifiers qualifiers) => qualifiers.Has(Tag.Remote) ? [Tag.Remote] : [];

    private static Space? ReadSpace(Qualifiers qualifiers) =>
        qualifiers.Take("global", "shared")?.Text switch
        {
            "global" => Space.Global,
            "shared" => Space.Shared,
            _ => null,
        };

    private static ImmutableHashSet<string> ProxyOf(Token mnemonic) =>
        mnemonic.Text switch
        {
            "tld" => [Tag.Texture],
            "cold" => [Tag.Constant],
            "suld" or "sust" or "suatom" or "sured" => [Tag.Surface],
            _ => [],
        };
}
