namespace WeakStress.Testing;

public static class Mutation
{
    /// <summary>How many mutants a test tries. WEAKSTRESS_MUTANTS=20 makes each search twenty times as long.</summary>
    public static int Count(int usual) =>
        usual
        * (
            int.TryParse(Environment.GetEnvironmentVariable("WEAKSTRESS_MUTANTS"), out var factor)
                ? Math.Max(factor, 1)
                : 1
        );
}
