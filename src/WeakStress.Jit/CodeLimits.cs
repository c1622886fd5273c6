namespace WeakStress.Jit;

/// <summary>The sizes at which a kernel gets another form. Tests lower them, to try every form on small kernels.</summary>
/// <param name="OneMethod">Whether a kernel is one method where the JIT would optimise that.</param>
/// <param name="PieceInstructions">Well within the JIT's limits, since it stops inlining long before it stops optimising.</param>
/// <param name="MostCompiledAtOnce">Instructions of IL. The JIT needs a few seconds for a million.</param>
/// <param name="PassesBeforeCompiling">Compiling a step takes about as long as running its template this often.</param>
internal sealed record CodeLimits(
    bool OneMethod = true,
    int PieceInstructions = 3000,
    int MostCompiledAtOnce = 400_000,
    int PassesBeforeCompiling = 8192
)
{
    private static readonly AsyncLocal<CodeLimits?> Chosen = new();

    /// <summary>For what this thread compiles, and the threads that it starts.</summary>
    public static CodeLimits Current
    {
        get => Chosen.Value ?? new();
        set => Chosen.Value = value;
    }
}
