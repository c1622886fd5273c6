using WeakStress.Base;

namespace WeakStress.Frontends.Preprocessing;

/// <summary>What a source and its headers may cost. docs/kernels.md states the same.</summary>
internal static class SourceLimits
{
    public const int FileBytes = 16 << 20;
    public const int TotalBytes = 64 << 20;
    public const int MacroTokens = 1 << 24;
    public const long CompilerBytes = 2L << 30;

    public static TimeSpan CompilerTime { get; } = TimeSpan.FromMinutes(1);

    /// <summary>nvcc gets so many times as much of both, since it needs that for CUTLASS.</summary>
    private const int FactorOfNvcc = 4;

    public static bool IsAbout(InputException error) => error.Cause.Contains("the limit of", StringComparison.Ordinal);

    /// <summary>For what no look at the text can foresee, such as templates that double at each level.</summary>
    /// <exception cref="InputException">The compiler has passed a limit.</exception>
    public static void Check(string path, string compiler, TimeSpan time, long bytes)
    {
        var factor = compiler == "nvcc" ? FactorOfNvcc : 1;
        var mostTime = CompilerTime * factor;
        var mostBytes = CompilerBytes * factor;
        if (time <= mostTime && bytes <= mostBytes)
        {
            return;
        }

        var limit = time > mostTime ? $"{mostTime.TotalSeconds} s" : $"{mostBytes >> 30} GiB of memory";
        throw new InputException(
            new Site(path, 0),
            $"{compiler} passed the limit of {limit}: look for a macro, template or header that multiplies itself"
        );
    }
}
