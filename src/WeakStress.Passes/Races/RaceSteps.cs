using WeakStress.Ir;

namespace WeakStress.Passes.Races;

/// <summary>The statements that a race check follows. They are known by their numbers in program order, which guards and fuel keep.</summary>
internal static class RaceSteps
{
    public static bool IsStep(this Statement statement) =>
        statement switch
        {
            MemoryStatement { Access.Space: Space.Private } => false,
            Load { Site: null, Address: Constant { Bits: < ReservedMemory.Bytes }, Access.Space: Space.Global } =>
                false,
            _ => statement is MemoryStatement or Fence or WarpStatement { Op: WarpOp.Sync }
                || statement.BarrierSpaces() is not null,
        };

    /// <summary>What a barrier orders; null for any other statement. Named ones count, since only those of a whole block are followed.</summary>
    public static Spaces? BarrierSpaces(this Statement statement) =>
        statement switch
        {
            Ir.Barrier barrier => barrier.Spaces,
            Primitive { Op: PrimitiveOp.BarrierSync or PrimitiveOp.BarrierCount } => Spaces.All,
            _ => null,
        };

    /// <summary>The kernel as a check thinks of it, with each step an object of its own. It is not for running.</summary>
    public static Kernel Outline(Kernel kernel) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement.BarrierSpaces() is { } spaces
                    ? [.. Unknown(statement.AssignedVariable()), new Ir.Barrier(spaces) { Site = statement.Site }]
                    : [statement.IsStep() ? statement with { } : statement]
            ),
        };

    /// <summary>What the kernel has that neither level can follow on a device, if anything.</summary>
    public static string? FindUnfollowed(Kernel kernel)
    {
        if (kernel.ClusterSize > 1)
        {
            return "clusters";
        }

        return kernel
            .AllStatements()
            .Select(statement =>
                statement switch
                {
                    MemoryStatement { Access.Vector.IsHalf: true } => "128-bit atomics",
                    Primitive primitive when !IsFollowed(primitive, kernel.BlockSize) => primitive.Op.Signature().Name,
                    _ => null,
                }
            )
            .FirstOrDefault(name => name is not null);
    }

    /// <summary>
    /// Whether it may exclude threads as Dekker's or Peterson's lock does, with no fence to make that safe: some atomic load of global
    /// memory always follows an atomic store. A log puts atomics in one order, so there such a lock always works.
    /// </summary>
    public static bool MayBufferStores(Kernel kernel)
    {
        var isFound = false;
        Visit(kernel.Body, hasStored: false);
        return isFound;

        bool Visit(ImmutableArray<Statement> body, bool hasStored)
        {
            foreach (var statement in body)
            {
                isFound |=
                    hasStored
                    && statement is Load { Access: { Space: Space.Global, IsAtomic: true, Order: not Order.SeqCst } };
                hasStored = statement switch
                {
                    Fence { Order: Order.SeqCst, Scope: >= Scope.Device } => false,
                    Store { Access: { Space: Space.Global, IsAtomic: true } } => true,
                    If branch => Visit(branch.Then, hasStored) & Visit(branch.Else, hasStored),
                    _ => statement.Bodies().Aggregate(hasStored, (before, nested) => Visit(nested, before)),
                };
            }

            return hasStored;
        }
    }

    private static Statement[] Unknown(Variable? target) =>
        target is null ? [] : [new WarpStatement(WarpOp.ActiveMask, -1, target)];

    private static bool IsFollowed(Primitive primitive, int blockSize) =>
        primitive.BarrierSpaces() is null
            ? primitive.Op.IsLocal()
                || primitive.Op
                    is PrimitiveOp.MatrixMultiply
                        or PrimitiveOp.LaunchDependents
                        or PrimitiveOp.WaitForPrimary
            : AsyncOps.IsWholeBlock(primitive.Operands[1], blockSize);
}
