using CsCheck;

namespace WeakStress.Testing;

public static class Seeded
{
    /// <summary>Checks the same samples in every run. CsCheck's own seed fixes only the first.</summary>
    public static void Check<T>(Gen<T> samples, int count, Action<T> assert)
    {
        for (var index = 0UL; index < (ulong)count; index++)
        {
            var seed = new PCG(stream: 1, seed: (index + 1) * 0x9E3779B97F4A7C15);
            samples.Sample(assert, seed: seed.ToString(), iter: 1, threads: 1);
        }
    }
}
