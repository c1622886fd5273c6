using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>A kernel as a front end first writes it: with generic pointers, and with no layout for its shared and private objects.</summary>
/// <param name="Shared">Names for shared objects. They are laid out in this order, before any that are not listed.</param>
internal sealed record KernelDraft(
    KernelSignature Signature,
    LaunchShape Shape,
    ImmutableArray<(Variable Variable, ParameterBinding Binding)> Parameters,
    ImmutableArray<Statement> Body,
    ImmutableArray<SharedVariable> Shared
)
{
    public ImmutableArray<RestrictedPointer> Restricted { get; init; } = [];

    /// <summary>Null unless it is for one of AMD's chips, whose lanes run in lockstep.</summary>
    public int? WavefrontLanes { get; init; }
}

internal sealed record SharedVariable(Storage Storage, DataType Type, Site? Site);

/// <summary>The last step of every front end.</summary>
internal static class KernelFinisher
{
    /// <exception cref="InputException">The kernel needs more shared or private memory than the limits.</exception>
    public static LoweredKernel Finish(KernelDraft draft)
    {
        var body = BarrierNames.Settle(
            Simplify([.. Grid.Prologue(draft.Shape.ClusterOrBlock), .. draft.Body]),
            draft.Shape.Block.Count
        );
        var addresses = new List<StorageAddress>();
        foreach (var statement in body.Descendants())
        {
            statement.AddLeaves(addresses);
        }

        var used = addresses.Select(address => address.Storage).Distinct().ToList();
        var objects = draft
            .Shared.Select(variable => variable.Storage)
            .Union(used)
            .Where(storage => !GenericPointers.IsWindow(storage))
            .ToList();
        var layout = new MemoryLayout(objects, used, draft.Signature.Site);
        var inputs = draft.Parameters.Select(parameter => parameter.Variable).Concat(Grid.Parameters);
        var placed = Place(layout);

        // An access that may be into any of several arrays can be caught only in the gaps between them.
        var spaced = layout.WithSharedGaps();
        var needsGaps = spaced is not null && placed.Descendants().Any(IsIntoUnknownSharedObject);
        if (needsGaps)
        {
            layout = spaced!;
            placed = Place(layout);
        }

        var warpLanes = draft.WavefrontLanes ?? Kernel.WarpSize;
        var marked = draft.WavefrontLanes is null ? placed : Lockstep.Apply(placed, Reconvergence.LanesOf(warpLanes));
        var (bare, notes) = Caveat.Collect(marked);
        body = Reconvergence.Apply(bare, warpLanes);
        var live = DeadCode.LiveVariables(body);
        var parameters = draft.Parameters.Where(parameter => live.Contains(parameter.Variable)).ToList();
        var kernel = new Kernel(
            draft.Signature.Name,
            draft.Shape.Block.Count,
            [.. parameters.Select(parameter => parameter.Variable), .. Grid.Parameters.Where(live.Contains)],
            body
        )
        {
            ClusterSize = draft.Shape.ClusterOrBlock.Count,
            WarpLanes = warpLanes,
            SharedBytes = layout.SharedBytes,
            PrivateBytes = layout.PrivateBytes,
            SharedObjects = needsGaps ? [.. layout.In(Space.Shared).Select(layout.ObjectOf)] : [],
        };
        kernel = PendingAccumulators.Check(kernel);
        return new LoweredKernel(
            KernelChecker.Check(RestrictedPointers.MarkLoads(kernel, draft.Restricted)),
            draft.Signature,
            draft.Shape,
            [.. parameters.Select(parameter => parameter.Binding)],
            [
                .. draft.Shared.Select(shared => new PlacedVariable(
                    shared.Storage.Name,
                    shared.Type,
                    layout.OffsetOf(shared.Storage),
                    shared.Storage.Bytes,
                    shared.Site
                )),
            ]
        )
        {
            Notes = [.. notes, .. ProxyNotes(kernel)],
        };

        ImmutableArray<Statement> Place(MemoryLayout chosen) =>
            GenericPointers.Resolve(ObjectExtents.Mark(inputs, body, chosen), chosen.OffsetOf);
    }

    /// <summary>Each object that becomes variables may free others, whose addresses it held.</summary>
    public static ImmutableArray<Statement> Simplify(ImmutableArray<Statement> body)
    {
        ImmutableArray<Statement>? promoted = Promotion.Apply(body) ?? body;
        while (promoted is { } next)
        {
            body = DeadCode.Remove(Propagation.Apply(next));
            promoted = Promotion.Apply(body);
        }

        return body;
    }

    /// <summary>CUTLASS and Triton both leave this fence out, so it is taken on trust.</summary>
    private static IEnumerable<string> ProxyNotes(Kernel kernel)
    {
        var used = kernel.AllStatements().OfType<Primitive>().Select(primitive => primitive.Op).ToHashSet();
        if (used.Contains(PrimitiveOp.Copy) && used.Contains(PrimitiveOp.WarpgroupMultiply))
        {
            yield return "wgmma is taken to see what cp.async has written without a fence.proxy.async, though PTX does not promise that";
        }

        if (
            used.Contains(PrimitiveOp.Copy)
            && used.Overlaps([PrimitiveOp.BulkStore, PrimitiveOp.TensorStore, PrimitiveOp.BulkMove])
        )
        {
            yield return "a bulk copy is taken to see what cp.async has written without a fence.proxy.async, though PTX does not promise that";
        }
    }

    private static bool IsIntoUnknownSharedObject(Statement statement) =>
        statement is MemoryStatement { Site: not null, Access.Space: Space.Shared, Within: null }
        || (statement as Primitive)?.Op.Route() is not null;
}
