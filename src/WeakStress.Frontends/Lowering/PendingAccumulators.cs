using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Lowering;

/// <summary>
/// Makes it a failure to use a wgmma's accumulator before the wait for its group. Compilers copy accumulators freely, and
/// source keeps them in arrays, so each variable and private word that may hold one gets a ticket: the number of its group.
/// </summary>
internal sealed class PendingAccumulators
{
    private const string TooSoon = "an accumulator of a wgmma is read before wgmma.wait_group has waited for it";
    private const string NoFence = "a wgmma has no wgmma.fence before it";
    private const int WordBytes = 4;

    private readonly KernelBuilder code = new();
    private readonly Dictionary<Variable, Variable> tickets = [];
    private readonly HashSet<MemoryObject?> arrays = [];
    private readonly Variable committed = new(ScalarType.I32, "committed");
    private readonly Variable completed = new(ScalarType.I32, "completed");
    private readonly Variable isFenced = new(ScalarType.Bool, "isFenced");

    /// <summary>The tickets of private memory lie after it.</summary>
    private readonly int privateBytes;

    private PendingAccumulators(Kernel kernel) => privateBytes = (kernel.PrivateBytes + 7) & -8;

    public static Kernel Check(Kernel kernel)
    {
        if (!kernel.AllStatements().Any(statement => statement is Primitive { Op: PrimitiveOp.WarpgroupMultiply }))
        {
            return kernel;
        }

        var pass = new PendingAccumulators(kernel);
        pass.FindHolders([.. kernel.AllStatements()]);
        var body = kernel.Body.Rewrite(statement => pass.code.Capture(() => pass.Write(statement)));
        return pass.arrays.Count == 0
            ? kernel with
            {
                Body = body,
            }
            : kernel with
            {
                Body = [.. pass.code.Capture(pass.ClearTickets), .. body],
                PrivateBytes = 2 * pass.privateBytes,
            };
    }

    private static bool KeepsBits(Conversion conversion) =>
        conversion.Kind == ConversionKind.Bits || (conversion.Type.IsInteger() && conversion.Operand.Type.IsInteger());

    private void FindHolders(List<Statement> statements)
    {
        int known;
        do
        {
            known = tickets.Count + arrays.Count;
            foreach (var statement in statements)
            {
                var holder = statement switch
                {
                    Primitive { Op: PrimitiveOp.WarpgroupSum } sum => sum.Target,
                    Assign assign when TicketOf(assign.Value) is not null => assign.Target,
                    Load load when HasTickets(load) => load.Target,
                    _ => null,
                };
                if (holder is not null && !tickets.ContainsKey(holder))
                {
                    tickets[holder] = new Variable(ScalarType.I32, "ticket");
                }

                if (statement is Store { Access.Space: Space.Private } store && TicketOf(store.Value) is not null)
                {
                    arrays.Add(store.Within);
                }
            }
        } while (tickets.Count + arrays.Count > known);
    }

    /// <summary>An access whose object is not known may be to any.</summary>
    private bool HasTickets(MemoryStatement access) =>
        access.Access.Space == Space.Private
        && (access.Within is null ? arrays.Count > 0 : arrays.Contains(access.Within) || arrays.Contains(null));

    /// <summary>Null unless the value is a copy of what may be an accumulator.</summary>
    private Expr? TicketOf(Expr value) =>
        value switch
        {
            Variable variable => tickets.GetValueOrDefault(variable),
            Conversion conversion when KeepsBits(conversion) => TicketOf(conversion.Operand),
            Selection choice => (TicketOf(choice.WhenTrue), TicketOf(choice.WhenFalse)) switch
            {
                (null, null) => null,
                var (first, second) => choice.Condition.Choose(first ?? 0, second ?? 0),
            },
            _ => null,
        };

    /// <summary>The tickets of what the value reads in any way but to copy it.</summary>
    private IEnumerable<Variable> ReadByCopy(Expr value) =>
        value switch
        {
            Variable => [],
            Conversion conversion when KeepsBits(conversion) => ReadByCopy(conversion.Operand),
            Selection choice =>
            [
                .. ReadBy(choice.Condition),
                .. ReadByCopy(choice.WhenTrue),
                .. ReadByCopy(choice.WhenFalse),
            ],
            _ => ReadBy(value),
        };

    private IEnumerable<Variable> ReadBy(Expr value) =>
        value.Descendants().OfType<Variable>().Where(tickets.ContainsKey).Select(variable => tickets[variable]);

    private IEnumerable<Variable> ReadBy(Statement statement) =>
        statement switch
        {
            Assign assign => ReadByCopy(assign.Value),
            Store { Access.Space: Space.Private } store => [.. ReadBy(store.Address), .. ReadByCopy(store.Value)],
            Primitive { Op: PrimitiveOp.WarpgroupSum } sum => ReadByCopy(sum.Operands[0]),
            _ => statement.Operands().SelectMany(ReadBy),
        };

    private void Write(Statement statement)
    {
        if (ReadBy(statement).Distinct().ToList<Expr>() is [_, ..] read)
        {
            FailIf(read.Aggregate((one, other) => one.Apply(BinaryOp.Max, other)) > completed, TooSoon, statement);
        }

        if (statement.AssignedVariable() is { } target && tickets.TryGetValue(target, out var ticket))
        {
            code.Set(ticket, TicketGivenBy(statement));
        }

        switch (statement)
        {
            case Store store when HasTickets(store):
                foreach (var word in TicketWords(store))
                {
                    code.Store(word, TicketOf(store.Value) ?? 0, Access.Private);
                }

                break;
            case Primitive { Op: PrimitiveOp.WarpgroupFence }:
                code.Set(isFenced, Constant.True);
                break;
            case Primitive { Op: PrimitiveOp.WarpgroupMultiply }:
                FailIf(!isFenced, NoFence, statement);
                break;
            case Primitive { Op: PrimitiveOp.WarpgroupCommit }:
                code.Set(committed, committed + 1);
                break;
            case Primitive { Op: PrimitiveOp.WarpgroupWait, Operands: [var pending] }:
                code.Set(completed, completed.Apply(BinaryOp.Max, committed - pending));
                break;
        }

        code.Add(statement);
    }

    private Expr TicketGivenBy(Statement statement) =>
        statement switch
        {
            Primitive { Op: PrimitiveOp.WarpgroupSum } => committed + 1,
            Assign assign => TicketOf(assign.Value) ?? 0,
            Load load when HasTickets(load) => TicketWords(load)
                .Select(Expr (word) => code.Load("ticket", word, Access.Private))
                .Aggregate((one, other) => one.Apply(BinaryOp.Max, other)),
            _ => 0,
        };

    /// <summary>An access out of bounds is reported for itself, so its ticket need only stay in bounds.</summary>
    private IEnumerable<Expr> TicketWords(MemoryStatement access)
    {
        var bytes = Math.Max(access.Bytes, WordBytes);
        var first = (access.Address & -bytes).Apply(BinaryOp.MinUnsigned, privateBytes - bytes);
        return Enumerable.Range(0, bytes / WordBytes).Select(word => first + (privateBytes + (word * WordBytes)));
    }

    private void ClearTickets() =>
        code.For("word", privateBytes, 2 * privateBytes, WordBytes, word => code.Store(word, 0, Access.Private));

    private void FailIf(Expr condition, string message, Statement blamed) =>
        code.If(condition, () => code.Add(new Fail(FaultKind.Assertion, message) { Site = blamed.Site }));
}
