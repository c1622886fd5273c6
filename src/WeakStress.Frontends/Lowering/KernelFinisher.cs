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
}

internal sealed record SharedVariable(Storage Storage, DataType Type, Site? Site);

/// <summary>The last step of every front end.</summary>
internal static class KernelFinisher
{
    /// <summary>What CUDA gives a thread.</summary>
    public const int MaxPrivateBytes = 512 << 10;

    /// <exception cref="InputException">The kernel needs more shared or private memory than the limits.</exception>
    public static LoweredKernel Finish(KernelDraft draft)
    {
        var body = Simplify([.. Grid.Prologue, .. draft.Body]);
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
        var offsets = new Dictionary<Storage, int>();
        var sharedBytes = LayOut(Space.Shared, LaunchShape.MaxSharedBytes);
        var privateBytes = LayOut(Space.Private, MaxPrivateBytes);

        body = ObjectExtents.Mark(
            draft.Parameters.Select(parameter => parameter.Variable).Concat(Grid.Sizes),
            body,
            offsets
        );
        body = GenericPointers.Resolve(body, storage => offsets[storage]);
        var live = DeadCode.LiveVariables(body);
        var parameters = draft.Parameters.Where(parameter => live.Contains(parameter.Variable)).ToList();
        var kernel = new Kernel(
            draft.Signature.Name,
            draft.Shape.Block.Count,
            [.. parameters.Select(parameter => parameter.Variable), .. Grid.Sizes.Where(live.Contains)],
            body
        )
        {
            SharedBytes = sharedBytes,
            PrivateBytes = privateBytes,
        };
        return new LoweredKernel(
            KernelChecker.Check(RestrictedPointers.MarkLoads(kernel, draft.Restricted)),
            draft.Signature,
            draft.Shape,
            [.. parameters.Select(parameter => parameter.Binding)],
            [
                .. draft.Shared.Select(shared => new PlacedVariable(
                    shared.Storage.Name,
                    shared.Type,
                    offsets[shared.Storage],
                    shared.Storage.Bytes,
                    shared.Site
                )),
            ]
        );

        int LayOut(Space space, int limit)
        {
            long end = 0;
            foreach (var storage in objects.Where(storage => storage.Space == space))
            {
                var offset = RoundUp(end, Math.Max(storage.Alignment, 4));
                end = offset + storage.Bytes;
                offsets[storage] =
                    end <= limit
                        ? (int)offset
                        : throw new InputException(
                            draft.Signature.Site,
                            $"with {storage.Name}, {space.ToString().ToLowerInvariant()} memory passes the limit of {limit:N0} bytes"
                        );
            }

            // A space that is used must exist, even if all that lies in it is an array of no elements.
            return (int)RoundUp(end == 0 && used.Exists(storage => storage.Space == space) ? 1 : end, 4);
        }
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

    private static long RoundUp(long value, int multiple) => (value + multiple - 1) / multiple * multiple;
}
