using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>Makes the repairs that concern asynchronous copies and mbarriers, in a kernel.</summary>
internal static class AsyncRemedies
{
    public static IEnumerable<Statement> Repaired(Primitive primitive, List<Repair> repairs)
    {
        var changed = repairs.Aggregate(primitive, Changed);
        var waits = repairs.Select(repair => repair.Kind).Distinct().SelectMany(kind => WaitAfter(primitive, kind));
        return waits.Select(wait => wait with { Site = primitive.Site }).Prepend(changed);
    }

    /// <summary>Moves each arrival past the last statement of its body that holds the access, where no value passes between them.</summary>
    public static ImmutableArray<Statement> Moved(
        ImmutableArray<Statement> body,
        Func<Site, bool> isArrival,
        Func<Site, bool> isAccess
    )
    {
        var statements = body.Select(statement =>
                statement switch
                {
                    If branch => branch with { Then = Within(branch.Then), Else = Within(branch.Else) },
                    Loop loop => loop with { Body = Within(loop.Body) },
                    Region region => region with { Body = Within(region.Body) },
                    _ => statement,
                }
            )
            .ToList();
        for (var from = statements.Count - 1; from >= 0; from--)
        {
            if (!IsArrival(statements[from]))
            {
                continue;
            }

            var passed = statements
                .Skip(from + 1)
                .TakeWhile(next => !IsArrival(next) && AreIndependent(statements[from], next));
            if (passed.Index().LastOrDefault(next => Holds(next.Item, isAccess)) is (var last, not null))
            {
                statements.Insert(from + last + 2, statements[from]);
                statements.RemoveAt(from);
            }
        }

        return [.. statements];

        ImmutableArray<Statement> Within(ImmutableArray<Statement> inner) => Moved(inner, isArrival, isAccess);

        bool IsArrival(Statement statement) =>
            All(statement).Any(inner => inner is Primitive { Site: { } site } && isArrival(site))
            && !Holds(statement, isAccess);
    }

    private static IEnumerable<Statement> All(Statement statement) => ImmutableArray.Create(statement).Descendants();

    private static bool Holds(Statement statement, Func<Site, bool> isAccess) =>
        All(statement).Any(inner => inner is MemoryStatement { Site: { } site } && isAccess(site));

    private static bool AreIndependent(Statement one, Statement other) => !Feeds(one, other) && !Feeds(other, one);

    private static bool Feeds(Statement writer, Statement reader) =>
        All(writer).Select(Traversal.AssignedVariable).Intersect(All(reader).SelectMany(Traversal.ReadVariables)).Any();

    private static Primitive Changed(Primitive primitive, Repair repair)
    {
        var form = primitive.Form;
        var scope = form.Scope > repair.Scope ? form.Scope : repair.Scope;
        var arrives = primitive.Op.IsMbarrierArrival();
        var tests = primitive.Op.IsMbarrierTest();
        return primitive with
        {
            Form = repair.Kind switch
            {
                RepairKind.AddRelease when arrives => form with { Order = Order.Release, Scope = scope },
                RepairKind.AddAcquire when tests => form with { Order = Order.Acquire, Scope = scope },
                RepairKind.WidenAtomic when arrives || tests => form with { Scope = scope },
                _ => form,
            },
        };
    }

    private static Primitive[] WaitAfter(Primitive copy, RepairKind kind) =>
        (copy.Op, kind) switch
        {
            (_, not (RepairKind.AddWait or RepairKind.AddReadWait)) => [],
            (PrimitiveOp.WarpgroupMultiply, _) =>
            [
                new(PrimitiveOp.WarpgroupCommit, []),
                new(PrimitiveOp.WarpgroupWait, [0]),
            ],
            (PrimitiveOp.Copy, _) => [new(PrimitiveOp.CopyCommit, []), new(PrimitiveOp.CopyWait, [0])],
            (PrimitiveOp.BulkStore or PrimitiveOp.TensorStore, _) =>
            [
                new(PrimitiveOp.BulkCommit, []),
                new(kind == RepairKind.AddWait ? PrimitiveOp.BulkWait : PrimitiveOp.BulkWaitRead, [0]),
            ],
            (PrimitiveOp.GroupCopyIn or PrimitiveOp.GroupCopyOut, _) =>
            [
                new(PrimitiveOp.GroupCopyWait, [copy.Target!]),
            ],
            _ => [],
        };
}
