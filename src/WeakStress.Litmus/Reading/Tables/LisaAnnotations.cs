using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>LISA leaves the words in an instruction's brackets to a bell file. This gives the usual ones their usual meaning.</summary>
internal sealed class LisaAnnotations(Scanner tokens)
{
    private readonly OrderedDictionary<string, Site> unknown = [];

    /// <summary>Some word is one that OpenCL or HSA has, and PTX lacks.</summary>
    public bool NeedOpenCL { get; private set; }

    public ImmutableArray<(string Name, Site Site)> Unknown => [.. unknown.Select(entry => (entry.Key, entry.Value))];

    public List<Token> ReadList()
    {
        var words = new List<Token>();
        if (tokens.Accept("["))
        {
            while (!tokens.Accept("]"))
            {
                if (words.Count > 0)
                {
                    tokens.Expect(",");
                }

                words.Add(ScopeTreeReader.ReadName(tokens, "an annotation"));
            }
        }

        return words;
    }

    /// <param name="strongest">Acquire for a load, release for a store, and both for a read-modify-write.</param>
    public Semantics OfAccess(List<Token> words, Order strongest)
    {
        var (order, semantics) = Read(words);
        var isAtomic = strongest == Order.AcqRel || words.Exists(word => word.Text == "atomic" || IsScope(word));
        order ??= isAtomic ? Order.Relaxed : Order.Plain;
        NeedOpenCL |= order == Order.SeqCst;
        return semantics with
        {
            Order = (order.Value, strongest) switch
            {
                (Order.Plain, Order.AcqRel) => Order.Relaxed,
                (Order.AcqRel, _) => strongest,
                (Order.Acquire, Order.Release) or (Order.Release, Order.Acquire) => Order.Relaxed,
                var (written, _) => written,
            },
        };
    }

    /// <summary>A fence that names no order is a full one, as membar is.</summary>
    public Semantics OfFence(List<Token> words)
    {
        var (order, semantics) = Read(words);
        return semantics with { Order = order == Order.Relaxed ? Order.Plain : order ?? Order.SeqCst };
    }

    public void NoteUnknown(Token word) => unknown.TryAdd(word.Text, tokens.SiteOf(word));

    private static bool IsWorkItem(Token word) => word.Text is "wi" or "work_item";

    private static bool IsScope(Token word) => IsWorkItem(word) || ScopeTreeReader.ScopeNamed(word.Text) is not null;

    private static Order? OrderNamed(string word) =>
        word switch
        {
            "plain" or "na" or "weak" or "ordinary" => Order.Plain,
            "rlx" or "relaxed" => Order.Relaxed,
            "acq" or "acquire" => Order.Acquire,
            "rel" or "release" => Order.Release,
            "acq_rel" or "acqrel" or "acq-rel" or "ar" => Order.AcqRel,
            "sc" or "seq_cst" or "scacq" or "screl" or "scar" => Order.SeqCst,
            _ => null,
        };

    private (Order? Order, Semantics Scoped) Read(List<Token> words)
    {
        var order = OnlyOne(words.FindAll(word => OrderNamed(word.Text) is not null));
        var scope = OnlyOne(words.FindAll(IsScope));
        words.FindAll(word => word != order && word != scope && word.Text != "atomic").ForEach(NoteUnknown);

        var semantics = scope switch
        {
            null => new Semantics(Order.Plain),
            _ when IsWorkItem(scope) => new Semantics(Order.Plain, Scope.Subgroup, [Tag.WorkItem]),
            _ => new Semantics(Order.Plain, ScopeTreeReader.ScopeNamed(scope.Text)!.Value),
        };
        NeedOpenCL |=
            semantics.Scope == Scope.Subgroup || scope?.Text is "wg" or "work_group" or "workgroup" or "agent" or "all";
        return (order is null ? null : OrderNamed(order.Text), semantics);
    }

    private Token? OnlyOne(List<Token> words) =>
        words is [var first, var second, ..]
            ? throw tokens.Error(second, $"an instruction cannot be both {first} and {second}")
            : words.FirstOrDefault();
}
